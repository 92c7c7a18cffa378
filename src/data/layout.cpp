#include "data/layout.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <optional>

#include "support/error.h"

namespace eftrain::data {
namespace {

std::optional<Layout> fit_samples(std::size_t samples, std::span<const std::uint64_t> dims,
                                  const Shape& shape) {
  const auto elements = std::reduce(dims.begin(), dims.end(), std::uint64_t{1}, std::multiplies());
  if (elements != static_cast<std::uint64_t>(shape.elements())) return std::nullopt;

  // With the element count settled, an axis that a form leaves out can only be 1.
  const auto is = [&](std::initializer_list<int> form) {
    return std::ranges::equal(dims, form, std::equal_to<std::uint64_t>());
  };
  const auto [channels, height, width] = shape;
  const bool flat = dims.size() <= 1 || shape.pixels() == 1;
  if (flat || is({channels, height, width}) || is({height, width}) || is({channels, width})) {
    return Layout{samples, false};
  }
  if (is({height, width, channels}) || is({width, channels})) return Layout{samples, channels > 1};
  return std::nullopt;
}

}  // namespace

Layout find_layout(const Array& array, const Shape& shape) {
  const std::span<const std::uint64_t> dims = array.dims;
  if (!dims.empty()) {
    if (const auto many = fit_samples(dims[0], dims.subspan(1), shape)) return *many;
    if (const auto single = fit_samples(1, dims, shape)) return *single;
  }
  reject("{}: its shape is {}, but the model takes (N, {}, {}, {})", array.name, format_dims(dims),
         shape.channels, shape.height, shape.width);
}

}  // namespace eftrain::data
