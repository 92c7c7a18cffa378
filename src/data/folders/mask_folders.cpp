#include "data/folders/mask_folders.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "data/folders/split_folders.h"
#include "data/folders/walk.h"
#include "data/names.h"
#include "support/error.h"
#include "support/text.h"

namespace eftrain::data {
namespace {

/// The words of a folder's name, joined, less those for its split. They may be plural.
constexpr std::array kPictureFolderNames = {"image", "img",   "jpegimage", "picture",
                                            "photo", "frame", "input",     ""};
/// In order of preference. They may also end or begin a mask's own name.
constexpr std::array kMaskFolderNames = {
    "mask", "segmentationclass", "segmentation", "seg",    "label", "annotation",
    "ann",  "groundtruth",       "gt",           "trimap", "target"};

bool has_role(const std::string& name, const std::string& role) {
  if (role.empty() && !purpose_of_name(name)) return false;
  const std::string words = fmt::format("{}", fmt::join(words_beside_purpose(name), ""));
  return words == role || words == role + 's';
}

/// The subfolder for one purpose, or for none, that has the first of these roles.
std::optional<Location> folder_with_role(const Location& folder, const auto& roles,
                                         std::optional<Purpose> purpose) {
  const std::vector<std::string> names = folder.list().folders;
  for (const char* const role : roles) {
    for (const std::string& name : names) {
      if (has_role(name, role) && purpose_of_name(name) == purpose && holds_images(folder / name)) {
        return folder / name;
      }
    }
  }
  return std::nullopt;
}

/// The path from `folder`, without the extension.
std::string relative_stem(const Location& file, const Location& folder) {
  std::string path = folded(file.string().substr(folder.string().size()));
  const std::size_t dot = path.rfind('.');
  if (dot != std::string::npos && dot > path.rfind('/')) path.resize(dot);
  return path;
}

/// "a/7" of "a/7_mask", "a/mask_7" or "a/image_7".
std::string without_role(std::string stem) {
  const std::size_t start = stem.rfind('/') + 1;
  const auto strip = [&](const auto& roles) {
    for (const std::string_view role : roles) {
      for (const char mark : {'_', '-', '.'}) {
        const std::string_view name = std::string_view(stem).substr(start);
        if (role.empty()) continue;
        if (name.ends_with(fmt::format("{}{}", mark, role))) {
          stem.resize(stem.size() - role.size() - 1);
        } else if (name.starts_with(fmt::format("{}{}", role, mark))) {
          stem.erase(start, role.size() + 1);
        }
      }
    }
  };
  strip(kMaskFolderNames);
  strip(kPictureFolderNames);
  return stem;
}

void pair_masks(ImageList& images, const Location& pictures, const Location& masks,
                bool skips_unpaired) {
  std::multimap<std::string, Location> by_stem;
  for (const Location& mask : images_below(masks)) {
    by_stem.emplace(without_role(relative_stem(mask, masks)), mask);
  }
  std::vector<Location> paired;
  std::vector<std::string> unpaired;
  std::set<std::string> taken;
  for (const Location& picture : images.files) {
    const std::string stem = without_role(relative_stem(picture, pictures));
    const auto [first, last] = by_stem.equal_range(stem);
    if (first == last) {
      unpaired.push_back(picture.string());
      continue;
    }
    if (std::next(first) != last) {
      reject("{}: its mask could be {} or {}. Keep one.", picture.string(), first->second.string(),
             std::next(first)->second.string());
    }
    if (!taken.insert(stem).second) {
      reject("{}: it is the mask of {} and of another picture. Rename one of them.",
             first->second.string(), picture.string());
    }
    paired.push_back(picture);
    images.masks.push_back(first->second);
  }
  images.files = std::move(paired);
  if (unpaired.empty()) return;
  const std::string lack =
      fmt::format("{}: there is no mask of the same name for {}: {}", masks.string(),
                  counted(std::ssize(unpaired), "picture"), some_of(unpaired, 3));
  if (images.files.empty()) throw InputError(lack);
  if (!skips_unpaired) reject("{}.\n       To go on without them, add --skip-unreadable.", lack);
  images.warnings.push_back(lack + ". They are left out.");
}

ImageList list_pairs(Location pictures, Location masks, const DatasetOptions& options) {
  // The splits may lie within the two folders.
  const auto [train, test] = find_split_folders(pictures, false);
  if (const auto& split = test && (options.split == Split::test || !train) ? test : train) {
    pictures = *split;
    if ((masks / split->name()).is_folder()) masks = masks / split->name();
  }
  ImageList images{pictures.string(), "pictures", images_below(pictures)};
  if (images.files.empty()) reject("{}: it holds no pictures", pictures.string());
  if (!options.reads_targets()) return images;
  images.kind += " with masks in " + masks.string();
  pair_masks(images, pictures, masks, options.skip_unreadable);
  return images;
}

}  // namespace

std::optional<ImageList> list_with_masks(const Location& folder, const DatasetOptions& options) {
  if (!options.output || !options.output->is_map()) return std::nullopt;
  for (const std::optional<Purpose> purpose : wanted_purposes(options.split)) {
    const std::optional<Location> masks = folder_with_role(folder, kMaskFolderNames, purpose);
    if (!masks) continue;
    if (const auto pictures = folder_with_role(folder, kPictureFolderNames, purpose)) {
      return list_pairs(*pictures, *masks, options);
    }
  }
  return std::nullopt;
}

}  // namespace eftrain::data
