#include "data/folders/walk.h"

#include <algorithm>

#include "data/images/image_format.h"

namespace eftrain::data {

bool any_file_below(const Location& folder, const std::function<bool(const Location&)>& test,
                    std::vector<Location> outer) {
  if (std::ranges::any_of(outer, [&](const Location& above) { return above.is_same_as(folder); })) {
    return false;
  }
  outer.push_back(folder);
  const FolderEntries entries = folder.list();
  return std::ranges::any_of(entries.files,
                             [&](const std::string& name) { return test(folder / name); }) ||
         std::ranges::any_of(entries.folders, [&](const std::string& name) {
           return any_file_below(folder / name, test, outer);
         });
}

std::vector<Location> images_below(const Location& folder, std::vector<Location> outer) {
  std::vector<Location> images;
  const auto collect = [&](const Location& file) {
    if (is_image_file(file)) images.push_back(file);
    return false;
  };
  any_file_below(folder, collect, std::move(outer));
  return images;
}

bool holds_images(const Location& folder) { return any_file_below(folder, is_image_file); }

bool has_loose_images(const Location& folder) {
  return std::ranges::any_of(folder.list().files,
                             [&](const std::string& name) { return is_image_file(folder / name); });
}

}  // namespace eftrain::data
