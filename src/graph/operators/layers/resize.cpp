#include <algorithm>
#include <cmath>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

struct ResizedAxis {
  std::int64_t before = 1;
  std::int64_t after = 1;
  float scale = 1;

  [[nodiscard]] bool changes() const { return scale != 1 || after != before; }
};

/// The arithmetic is in FP32, as onnxruntime's is: a place that lies halfway must round as there.
class Interpolation {
 public:
  Interpolation(Node& node, bool has_modes) {
    const std::string mode = node.text("mode").value_or("nearest");
    is_linear_ = mode == "linear" || mode == "bilinear";
    if (!is_linear_ && mode != "nearest") {
      reject("mode '{}' is not supported. Use nearest or bilinear interpolation.", mode);
    }
    if (!has_modes) return;
    coordinates_ = node.text("coordinate_transformation_mode").value_or("half_pixel");
    rounding_ = node.text("nearest_mode").value_or("round_prefer_floor");
    node.require("antialias", 0);
    // These matter only to the modes that are refused.
    node.real("cubic_coeff_a");
    node.real("extrapolation_value");
    node.flag("exclude_outside");
  }

  [[nodiscard]] std::optional<Resampling> resampling(const ResizedAxis& axis) const {
    if (!axis.changes()) return std::nullopt;
    Resampling result{static_cast<int>(axis.after), {}};
    const auto highest = static_cast<float>(axis.before - 1);
    for (int to = 0; to < result.size; ++to) {
      float place = source_place(static_cast<float>(to), axis);
      place = std::clamp(is_linear_ ? place : nearest(place, axis), 0.0F, highest);
      const auto from = static_cast<int>(place);
      const float share = place - std::floor(place);
      result.ties.push_back({to, from, 1 - share});
      if (share > 0) result.ties.push_back({to, from + 1, share});
    }
    return result;
  }

 private:
  [[nodiscard]] float source_place(float to, const ResizedAxis& axis) const {
    const auto before = static_cast<float>(axis.before);
    const auto after = static_cast<float>(axis.after);
    const float centre = (to + 0.5F) / axis.scale;
    if (coordinates_ == "asymmetric") return to / axis.scale;
    if (coordinates_ == "half_pixel") return centre - 0.5F;
    if (coordinates_ == "pytorch_half_pixel") return axis.after > 1 ? centre - 0.5F : 0;
    if (coordinates_ == "tf_half_pixel_for_nn") return centre;
    if (coordinates_ == "align_corners")
      return axis.after > 1 ? to * (before - 1) / (after - 1) : 0;
    if (coordinates_ == "half_pixel_symmetric") {
      const float offset = before / 2 * (1 - after / (axis.scale * before));
      return static_cast<float>(offset + (to + 0.5) / axis.scale - 0.5);
    }
    reject("coordinate_transformation_mode '{}' is not supported", coordinates_);
  }

  [[nodiscard]] float nearest(float place, const ResizedAxis& axis) const {
    if (rounding_.empty()) return axis.scale < 1 ? std::ceil(place) : std::floor(place);
    if (rounding_ == "floor") return std::floor(place);
    if (rounding_ == "ceil") return std::ceil(place);
    const float below = std::floor(place);
    if (rounding_ == "round_prefer_floor") return place - below > 0.5F ? below + 1 : below;
    if (rounding_ == "round_prefer_ceil") return place - below >= 0.5F ? below + 1 : below;
    reject("nearest_mode '{}' is not supported", rounding_);
  }

  bool is_linear_ = false;
  // As before opset 11.
  std::string coordinates_ = "asymmetric";
  std::string rounding_;
};

/// Empty if the node gives sizes instead.
std::vector<float> read_scales(Scope& scope, Node& node, bool has_modes) {
  const int input = has_modes ? 2 : 1;
  if (node.has_input(input)) return scope.constant(node, input).floats();
  if (has_modes) return {};
  if (!scope.signature().is_legacy()) return node.reals("scales").value_or(std::vector<float>{});
  return {1, 1, node.real("height_scale").value_or(1), node.real("width_scale").value_or(1)};
}

/// One an axis after the batch.
std::vector<ResizedAxis> read_resized_axes(Scope& scope, Node& node, const Features& input,
                                           bool has_modes) {
  const std::vector<float> scales = read_scales(scope, node, has_modes);
  const Numbers sizes = node.has_input(3) ? scope.constant(node, 3).numbers() : Numbers{};
  const Dims listed = node.integers("axes").value_or(counting(input.rank()));
  select_axes(listed, input.rank());
  if (scales.empty() == sizes.empty() || scales.size() + sizes.size() != listed.size()) {
    reject("it needs either scales or sizes, with {} values", listed.size());
  }
  const std::string policy = node.text("keep_aspect_ratio_policy").value_or("stretch");
  if (policy != "stretch") reject("keep_aspect_ratio_policy '{}' is not supported", policy);

  std::vector<ResizedAxis> axes;
  for (const std::int64_t size : input.dims) axes.push_back({size, size});
  for (std::size_t i = 0; i < listed.size(); ++i) {
    const std::size_t index = resolve_axis(listed[i], input.rank());
    if (index == 0) {
      if (sizes.empty() ? scales[i] != 1 : !scope.is_batch_size(sizes[i])) reject_moved_batch();
      continue;
    }
    ResizedAxis& axis = axes[index - 1];
    const auto before = static_cast<float>(axis.before);
    axis.after = fixed_integer(sizes.empty() ? Number{std::floor(scales[i] * before)} : sizes[i]);
    axis.scale = sizes.empty() ? scales[i] : static_cast<float>(axis.after) / before;
    constexpr std::int64_t kLongestExact = 1 << 23;
    if (axis.after < 1 || std::max(axis.before, axis.after) > kLongestExact) {
      reject("an axis of {} cannot be resized to {}", axis.before, axis.after);
    }
  }
  return axes;
}

}  // namespace

Value import_resize(Scope& scope, Node& node) {
  const bool has_modes = node.op() == "Resize" && scope.signature().opset >= 11;
  const Interpolation interpolation(node, has_modes);
  const Features& found = scope.loose_features(node, 0);
  if (!is_map(found.dims))
    reject("its input is {}; only 1-D and 2-D maps are supported", describe(found));
  std::vector<ResizedAxis> axes = read_resized_axes(scope, node, found, has_modes);
  if (std::ranges::none_of(axes, &ResizedAxis::changes)) return found;
  const bool last = axes.front().changes() || (found.channels_last && !found.moved);
  if (last) axes = last_to_front(axes);
  if (axes.front().changes())
    reject("it resizes the channels of {}, which is not supported", describe(found));

  const Features input = scope.settled(scope.as_map(found, last));
  const Resample resample{axes.size() == 3 ? interpolation.resampling(axes[1]) : std::nullopt,
                          interpolation.resampling(axes.back())};
  Features output{scope.append(node, resample, {input.tensor}), {}};
  const Shape shape = scope.builder().shape(output.tensor);
  output.dims = last ? front_to_last(dims_like(shape, input)) : dims_like(shape, input);
  output.channels_last = last && has_two_orders(shape);
  return output;
}

}  // namespace eftrain::graph
