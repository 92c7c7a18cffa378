#include "data/arrays/idx_names.h"

#include <algorithm>

#include "data/names.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

/// One spelling for the variants of a name: "Train-images.idx3-ubyte.gz" is "train-images-idx".
std::string canonical_idx_name(const std::string& file_name) {
  std::string name = lower_case(file_name);
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  std::ranges::replace(name, '.', '-');
  std::ranges::replace(name, '_', '-');
  // What follows "idx" gives the rank and type, which differ between images and labels.
  if (const std::size_t at = name.rfind("-idx"); at != std::string::npos) {
    name.resize(at + 4);
  } else if (name.ends_with("-ubyte")) {
    name.replace(name.size() - 5, 5, "idx");
  }
  return name;
}

}  // namespace

std::optional<Location> find_idx_images(const Location& folder, Split split) {
  std::vector<std::string> found;
  for (const std::string& file : folder.list().files) {
    const std::string name = canonical_idx_name(file);
    if (!name.ends_with("images-idx") || split_of_name(name) != split) continue;
    // Downloaders keep the gzipped file beside the unpacked one, which sorts first.
    if (found.empty() || canonical_idx_name(found.front()) != name) found.push_back(file);
  }
  if (found.empty()) return std::nullopt;
  if (found.size() > 1) {
    reject("{}: it holds several IDX sets ({}); give one images file", folder.string(),
           list_names(found));
  }
  return folder / found.front();
}

Location find_idx_labels(const Location& images) {
  std::string wanted = canonical_idx_name(images.name());
  const std::size_t at = wanted.rfind("images");
  if (at == std::string::npos) {
    reject(
        "{}: cannot find its labels: name the files NAME-images-idx3-ubyte and "
        "NAME-labels-idx1-ubyte",
        images.string());
  }
  wanted.replace(at, 6, "labels");
  const Location folder = images.parent();
  for (const std::string& file : folder.list().files) {
    if (canonical_idx_name(file) == wanted) return folder / file;
  }
  reject("{}: there is no labels file '{}{}' beside it", images.string(), wanted,
         wanted.ends_with("-idx") ? "1-ubyte" : "");
}

}  // namespace eftrain::data
