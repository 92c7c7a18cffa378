#include "graph/operators/layers/window.h"

#include <fmt/format.h>

#include <algorithm>

#include "support/error.h"

namespace eftrain::graph {
namespace {

Dims list_attribute(Node& node, std::string_view name, std::size_t length, int fallback) {
  Dims values = node.integers(name).value_or(Dims(length, fallback));
  if (values.size() != length) reject("{} has {} values, not {}", name, values.size(), length);
  return values;
}

/// Pads so that there is one output for each stride of the input.
void pad_to_same(Axis& axis, int size, bool extra_after) {
  const int last_start = (size - 1) / axis.stride * axis.stride;
  const int total = std::max(0, last_start + axis.span() - size);
  axis.pad_before = extra_after ? total / 2 : total - total / 2;
  axis.pad_after = total - axis.pad_before;
}

}  // namespace

Dims read_kernel(Node& node, const Dims& weight) {
  Dims kernel(weight.begin() + 2, weight.end());
  if (node.integers("kernel_shape").value_or(kernel) != kernel) {
    reject("kernel_shape differs from the weights' [{}]", fmt::join(kernel, ", "));
  }
  return kernel;
}

Window read_window(Node& node, const Features& input, const Dims& kernel) {
  const std::size_t axes = input.dims.size() - 1;
  if (kernel.size() != axes) {
    reject("a {}-D kernel does not suit an input of {}", kernel.size(), describe(input));
  }
  const Dims strides = list_attribute(node, "strides", axes, 1);
  const Dims dilations = list_attribute(node, "dilations", axes, 1);
  const Dims pads = list_attribute(node, "pads", 2 * axes, 0);
  const std::string auto_pad = node.text("auto_pad").value_or("NOTSET");
  const bool same = auto_pad == "SAME_UPPER" || auto_pad == "SAME_LOWER";
  if (auto_pad != "NOTSET") {
    if (!same && auto_pad != "VALID") reject("auto_pad '{}' is not supported", auto_pad);
    if (pads != Dims(2 * axes, 0)) reject("it has both auto_pad and pads");
  }

  const auto read_axis = [&](std::size_t i) {
    Axis axis{static_cast<int>(kernel[i]), static_cast<int>(strides[i]),
              static_cast<int>(dilations[i]), static_cast<int>(pads[i]),
              static_cast<int>(pads[axes + i])};
    const auto size = static_cast<int>(input.dims[i + 1]);
    check_axis(size, axis);
    if (same) pad_to_same(axis, size, auto_pad == "SAME_UPPER");
    return axis;
  };
  return {.rows = axes == 2 ? read_axis(0) : Axis{}, .columns = read_axis(axes - 1)};
}

Window absorb(Window window, const Padding& padding) {
  window.rows.pad_before += padding[0];
  window.columns.pad_before += padding[1];
  window.rows.pad_after += padding[2];
  window.columns.pad_after += padding[3];
  return window;
}

}  // namespace eftrain::graph
