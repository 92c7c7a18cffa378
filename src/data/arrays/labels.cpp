#include "data/arrays/labels.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "data/arrays/layout.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

std::vector<double> label_row(const Array& array, std::size_t sample, std::size_t columns) {
  const std::vector<char> bytes = array.read(std::uint64_t{sample} * columns, columns);
  std::vector<double> row(columns);
  with_element_type(array.type, [&]<typename Element>(Element) {
    for (std::size_t column = 0; column < columns; ++column) {
      row[column] = static_cast<double>(load_element<Element>(bytes.data(), column));
    }
  });
  return row;
}

bool has_single_one(const std::vector<double>& row) {
  return std::ranges::count(row, 1.0) == 1 && std::ranges::count(row, 0.0) == std::ssize(row) - 1;
}

double hot_column(const Array& array, std::size_t sample, const std::vector<double>& row) {
  if (!has_single_one(row)) {
    reject("{}: sample {}: its row of {} labels is not one-hot (a single 1 among zeros)",
           array.name, sample, row.size());
  }
  return static_cast<double>(std::ranges::find(row, 1.0) - row.begin());
}

}  // namespace

bool is_one_hot(const Array& array) {
  const auto columns = static_cast<std::size_t>(array.dims.at(1));
  for (std::size_t sample = 0; sample < array.dims[0]; ++sample) {
    if (!has_single_one(label_row(array, sample, columns))) return false;
  }
  return true;
}

std::vector<std::int32_t> decode_labels(const Array& array, int classes) {
  constexpr std::uint64_t kMostColumns = 1 << 24;
  if (array.dims.size() > 2 || (array.dims.size() == 2 && array.dims[1] > kMostColumns)) {
    reject("{}: its shape is {}, but labels are (N,), (N, 1) or one-hot (N, classes)", array.name,
           format_dims(array.dims));
  }
  const auto columns = static_cast<std::size_t>(array.dims.size() == 2 ? array.dims[1] : 1);
  const int bound = classes > 0 ? classes : std::numeric_limits<std::int32_t>::max();
  std::vector<std::int32_t> labels(
      checked_sample_count(array.name, array.dims.empty() ? 1 : array.dims[0]));
  for (std::size_t sample = 0; sample < labels.size(); ++sample) {
    const std::vector<double> row = label_row(array, sample, columns);
    const double label = columns == 1 ? row.front() : hot_column(array, sample, row);
    if (label != std::floor(label)) {
      reject("{}: sample {}: label {} is not a whole number", array.name, sample, label);
    }
    if (label < 0 || label >= bound) {
      reject("{}: sample {}: label {} is out of range; the model's classes are 0 to {}", array.name,
             sample, label, bound - 1);
    }
    labels[sample] = static_cast<std::int32_t>(label);
  }
  return labels;
}

}  // namespace eftrain::data
