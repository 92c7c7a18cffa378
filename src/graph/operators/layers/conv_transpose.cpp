#include <fmt/format.h>

#include <algorithm>

#include "graph/operators/layers/window.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// Sets the pads, and the extra places at the end, that give an output of `wanted`.
void pad_to_output(Axis& axis, int& extra, std::int64_t size, std::int64_t wanted,
                   bool more_after) {
  const std::int64_t excess = (size - 1) * axis.stride + axis.span() + extra - wanted;
  if (wanted < 1 || excess <= -axis.stride || excess > kMaxElements) {
    reject("an input of {} cannot give an output of {}", size, wanted);
  }
  const auto total = static_cast<int>(std::max<std::int64_t>(excess, 0));
  axis.pad_before = more_after ? total / 2 : total - total / 2;
  axis.pad_after = total - axis.pad_before;
  extra += static_cast<int>(total - excess);
}

void read_transposed_window(Node& node, const Features& input, const Dims& kernel,
                            ConvTranspose& conv) {
  const std::size_t axes = kernel.size();
  conv.window = read_window(node, input, kernel);
  const std::string auto_pad = node.text("auto_pad").value_or("NOTSET");
  const Dims extras = node.integers("output_padding").value_or(Dims(axes, 0));
  const std::optional<Dims> sizes = node.integers("output_shape");
  if (extras.size() != axes) reject("output_padding has {} values, not {}", extras.size(), axes);
  if (sizes && sizes->size() != axes && sizes->size() != input.rank()) {
    reject("output_shape has {} values, not {}", sizes->size(), axes);
  }
  for (std::size_t i = 0; i < axes; ++i) {
    Axis& axis = i + 1 == axes ? conv.window.columns : conv.window.rows;
    int& extra = i + 1 == axes ? conv.extra_columns : conv.extra_rows;
    if (extras[i] < 0 || extras[i] >= std::max(axis.stride, axis.dilation)) {
      reject("output_padding is {}; it must be less than the stride or the dilation", extras[i]);
    }
    extra = static_cast<int>(extras[i]);
    const std::int64_t size = input.dims[i + 1];
    if (sizes) {
      pad_to_output(axis, extra, size, (*sizes)[sizes->size() - axes + i],
                    auto_pad == "SAME_UPPER");
    } else if (auto_pad.starts_with("SAME")) {
      // ONNX and onnxruntime disagree on the output's size then.
      if (axis.span() + extra < axis.stride)
        reject("auto_pad needs a kernel as long as the stride");
      pad_to_output(axis, extra, size, size * axis.stride, auto_pad == "SAME_UPPER");
    }
    // A place that is cut off and added again is only kept.
    const int restored = extra < axis.stride ? 0 : std::min(extra, axis.pad_after);
    extra -= restored;
    axis.pad_after -= restored;
  }
}

}  // namespace

Value import_conv_transpose(Scope& scope, Node& node) {
  scope.map(node);
  const Features& input = scope.features(node, 0);
  const Dims& weight = scope.constant(node, 1).dims;
  if (weight.size() != input.rank() || weight[0] != input.dims[0]) {
    reject("weights of [{}] do not suit an input of {}", fmt::join(weight, ", "), describe(input));
  }
  ConvTranspose conv;
  conv.groups = static_cast<int>(node.integer("group").value_or(1));
  read_transposed_window(node, input, read_kernel(node, weight), conv);
  conv.weight = scope.parameter(node, 1);
  conv.bias = scope.bias(node, 2, {weight[1] * conv.groups});
  const TensorId output = scope.append(node, conv, {input.tensor});
  return Features{output, dims_like(scope.builder().shape(output), input)};
}

}  // namespace eftrain::graph
