#pragma once

#include <filesystem>
#include <fstream>
#include <numeric>
#include <string>
#include <vector>

#include "data/dataset.h"
#include "support/file.h"
#include "support/helpers.h"

namespace eftrain::data {

using ::testing::ElementsAre;
using testing::fails_with;
using ::testing::FloatNear;
using ::testing::Pointwise;

/// A file that make_fixtures.py wrote.
inline std::filesystem::path fixture(const std::string& name) {
  return std::filesystem::path(EFTRAIN_TESTS_DIR) / "data" / "fixtures" / name;
}

/// The shape of a sample in the array fixtures.
inline constexpr Shape kFixtureShape{3, 2, 4};

inline DatasetOptions labelled(Shape shape, Split split = Split::train) {
  DatasetOptions options;
  options.shape = shape;
  options.split = split;
  return options;
}

inline DatasetOptions unlabelled(Shape shape, Split split = Split::train) {
  DatasetOptions options = labelled(shape, split);
  options.need_labels = false;
  return options;
}

/// first / divisor, (first + 1) / divisor, ...
inline std::vector<float> ramp(std::size_t count, float first = 0, float divisor = 1) {
  std::vector<float> values(count);
  std::iota(values.begin(), values.end(), first);
  for (float& value : values) value /= divisor;
  return values;
}

inline std::vector<float> sample_of(const Dataset& dataset, std::size_t index) {
  std::vector<float> sample(dataset.shape().elements());
  dataset.read(index, sample);
  return sample;
}

inline std::vector<float> values_of(const Dataset& dataset) {
  std::vector<float> values;
  for (std::size_t index = 0; index < dataset.size(); ++index) {
    for (const float value : sample_of(dataset, index)) values.push_back(value);
  }
  return values;
}

inline std::vector<int> labels_of(const Dataset& dataset) {
  std::vector<int> labels(dataset.size());
  for (std::size_t index = 0; index < labels.size(); ++index) labels[index] = dataset.label(index);
  return labels;
}

/// Writes a file and the folders above it.
inline std::filesystem::path put(const std::filesystem::path& path, std::string_view bytes) {
  std::filesystem::create_directories(path.parent_path());
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

/// A callable that opens a set and reads all of it, for `fails_with`.
inline auto reading(const std::filesystem::path& path, const DatasetOptions& options) {
  return [=] { values_of(*open_dataset(path, options)); };
}

}  // namespace eftrain::data
