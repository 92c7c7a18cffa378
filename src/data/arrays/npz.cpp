#include "data/arrays/npz.h"

#include <algorithm>
#include <array>

#include "data/arrays/npy_reader.h"
#include "data/io/zip_archive.h"
#include "data/names.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

struct KeyPair {
  std::string_view samples;
  std::string_view labels;
  Split split;
};

/// In order of preference.
constexpr std::array<KeyPair, 11> kKeyPairs = {{
    {"x_train", "y_train", Split::train},
    {"train_x", "train_y", Split::train},
    {"train_images", "train_labels", Split::train},
    {"x", "y", Split::train},
    {"images", "labels", Split::train},
    {"data", "labels", Split::train},
    {"arr_0", "arr_1", Split::train},
    {"x_test", "y_test", Split::test},
    {"test_x", "test_y", Split::test},
    {"test_images", "test_labels", Split::test},
    {"x_val", "y_val", Split::test},
}};

class NpzFile {
 public:
  explicit NpzFile(const std::filesystem::path& path)
      : name_(path.string()), archive_(path), keys_(archive_.entry_names()) {
    for (std::string& key : keys_) {
      if (key.ends_with(".npy")) key.resize(key.size() - 4);
    }
  }

  [[nodiscard]] const std::vector<std::string>& keys() const { return keys_; }

  [[nodiscard]] std::optional<std::size_t> find(std::string_view key) const {
    for (std::size_t index = 0; index < keys_.size(); ++index) {
      if (lower_case(keys_[index]) == key) return index;
    }
    return std::nullopt;
  }

  [[nodiscard]] const KeyPair* find_pair(Split split) const {
    for (const KeyPair& pair : kKeyPairs) {
      if (pair.split == split && find(pair.samples)) return &pair;
    }
    return nullptr;
  }

  [[nodiscard]] Array read(std::size_t index, const DatasetOptions& options) const {
    return read_npy(archive_.open(index, fmt::format("{}: array '{}'", name_, keys_[index])),
                    options.most_held_bytes);
  }

  [[nodiscard]] std::size_t require(std::string_view key, std::string_view role) const {
    if (const auto index = find(key)) return *index;
    reject("{}: there is no array '{}' of {}; it holds {}", name_, key, role, list_names(keys_));
  }

 private:
  std::string name_;
  ZipArchive archive_;
  std::vector<std::string> keys_;
};

/// Targets under an unusual key must not be passed over for the samples themselves.
void check_no_other_targets(const NpzFile& file, const std::string& name) {
  for (const std::string& key : file.keys()) {
    if (std::ranges::count(kKeyPairs, lower_case(key), &KeyPair::samples) > 0) continue;
    reject(
        "{}: it holds {}. Name the targets 'y' or, to reconstruct the samples, save those alone.",
        name, list_names(file.keys()));
  }
}

}  // namespace

SampleArrays read_npz(const std::filesystem::path& path, const DatasetOptions& options) {
  const NpzFile file(path);
  if (file.keys().size() == 1 && !options.need_labels) {
    return {path.string(), file.read(0, options), std::nullopt};
  }
  const KeyPair* pair = file.find_pair(options.split);
  if (pair == nullptr) {
    pair = file.find_pair(options.split == Split::train ? Split::test : Split::train);
  }
  if (pair == nullptr) {
    reject("{}: expected arrays 'x' and 'y', or 'x_train' and 'y_train'; it holds {}",
           path.string(), list_names(file.keys()));
  }
  std::optional<Array> labels;
  if (options.need_labels || (options.takes_any_targets && file.find(pair->labels))) {
    labels = file.read(file.require(pair->labels, "labels"), options);
  }
  if (options.takes_any_targets && !labels) check_no_other_targets(file, path.string());
  Array samples = file.read(file.require(pair->samples, "samples"), options);
  std::string name = pair->samples == "x" ? path.string() : samples.name;
  return {std::move(name), std::move(samples), std::move(labels)};
}

}  // namespace eftrain::data
