#include "data/labels.h"

#include <cmath>
#include <limits>

#include "support/error.h"

namespace eftrain::data {
namespace {

double hot_column(const Array& array, std::size_t sample, std::size_t columns) {
  std::size_t hot = 0;
  std::size_t zeros = 0;
  for (std::size_t column = 0; column < columns; ++column) {
    if (array.at(sample * columns + column) == 0) {
      ++zeros;
    } else {
      hot = column;
    }
  }
  if (zeros != columns - 1 || array.at(sample * columns + hot) != 1) {
    reject("{}: sample {}: its row of {} labels is not one-hot (a single 1 among zeros)",
           array.name, sample, columns);
  }
  return static_cast<double>(hot);
}

}  // namespace

std::vector<std::int32_t> decode_labels(const Array& array, int classes) {
  if (array.dims.size() > 2) {
    reject("{}: its shape is {}, but labels are (N,), (N, 1) or one-hot (N, classes)", array.name,
           format_dims(array.dims));
  }
  const std::size_t columns = array.dims.size() == 2 ? array.dims[1] : 1;
  const int bound = classes > 0 ? classes : std::numeric_limits<std::int32_t>::max();
  std::vector<std::int32_t> labels(array.dims.empty() ? 1 : array.dims[0]);
  for (std::size_t sample = 0; sample < labels.size(); ++sample) {
    const double label = columns == 1 ? array.at(sample) : hot_column(array, sample, columns);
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
