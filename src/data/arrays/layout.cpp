#include "data/arrays/layout.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <optional>

#include "data/dataset.h"
#include "support/error.h"
#include "support/machine_memory.h"

namespace eftrain::data {

std::optional<bool> fit_sample(std::span<const std::uint64_t> dims, const Shape& shape,
                               bool prefer_last) {
  const auto elements = std::reduce(dims.begin(), dims.end(), std::uint64_t{1}, std::multiplies());
  if (elements != static_cast<std::uint64_t>(shape.elements())) return std::nullopt;

  // With the element count settled, an axis that a form leaves out can only be 1.
  const auto is = [&](std::initializer_list<int> form) {
    return std::ranges::equal(dims, form, std::equal_to<std::uint64_t>());
  };
  const auto [channels, height, width] = shape;
  const bool flat = dims.size() <= 1 || shape.pixels() == 1;
  const bool first =
      flat || is({channels, height, width}) || is({height, width}) || is({channels, width});
  const bool last = flat || is({height, width, channels}) || is({width, channels});
  if (!first && !last) return std::nullopt;
  return last && (prefer_last || !first);
}

std::size_t checked_sample_count(const std::string& name, std::uint64_t samples) {
  // A label and a place in the order, with room to spare.
  constexpr std::uint64_t kBytesASample = 32;
  const std::uint64_t most =
      std::min<std::uint64_t>(machine_memory_bytes() / kBytesASample, INT32_MAX);
  if (samples > most)
    reject("{}: it has {} samples; this machine can take {}", name, samples, most);
  return static_cast<std::size_t>(samples);
}

Shape flat_shape(const Array& array) {
  std::uint64_t elements = 1;
  for (std::size_t axis = 1; axis < array.dims.size(); ++axis) elements *= array.dims[axis];
  if (elements > INT32_MAX) reject("{}: a sample of {} values is too large", array.name, elements);
  return {static_cast<int>(elements), 1, 1};
}

std::vector<Shape> possible_shapes(const Array& array) {
  const std::vector<int> d(array.dims.begin(), array.dims.end());
  if (d.size() == 4) return {{d[1], d[2], d[3]}, {d[3], d[1], d[2]}};
  if (d.size() == 2) return {{1, 1, d[1]}};
  if (d.size() != 3) return {};
  // Grey maps, signals, or one sample without the N axis.
  return {
      {1, d[1], d[2]}, {d[1], 1, d[2]}, {d[2], 1, d[1]}, {d[0], d[1], d[2]}, {d[2], d[0], d[1]}};
}

Layout find_layout(const Array& array, const Shape& shape, bool channels_last) {
  const std::span<const std::uint64_t> dims = array.dims;
  if (!dims.empty()) {
    if (const auto last = fit_sample(dims.subspan(1), shape, channels_last)) {
      return {checked_sample_count(array.name, dims[0]), *last};
    }
    if (const auto last = fit_sample(dims, shape, channels_last)) return {1, *last};
  }
  throw SampleShapeError(fmt::format("{}: its shape is {}, but the model takes (N, {}, {}, {})",
                                     array.name, format_dims(dims), shape.channels, shape.height,
                                     shape.width));
}

}  // namespace eftrain::data
