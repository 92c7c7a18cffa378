#include "graph/operators/layers/band.h"
#include "graph/operators/layers/window.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Window read_pool_window(Node& node, const Features& input) {
  const std::optional<Dims> kernel = node.integers("kernel_shape");
  if (!kernel) reject("kernel_shape is missing");
  return read_window(node, input, *kernel);
}

/// `pool` has the node's own window.
template <typename Pool>
Value append_pool(Scope& scope, Node& node, const Features& input, Pool pool) {
  const Rounding rounding = node.flag("ceil_mode") ? Rounding::kCeil : Rounding::kFloor;
  const Shape expected = slide(map_of(input.dims), pool.window, rounding);
  pool.window = absorb(pool.window, input.padding);
  const TensorId output = scope.append(node, pool, {input.tensor}, rounding);
  if (scope.builder().shape(output) != expected) {
    reject("its last window holds nothing but the zeros of the Pad before it");
  }
  return Features{output, dims_like(expected, input)};
}

bool is_rectified(const Network& network, TensorId tensor) {
  if (tensor == 0) return false;
  const auto* relu = std::get_if<Relu>(&network.layers[tensor - 1].operation);
  return relu != nullptr && relu->negative_slope == 0;
}

bool has_padding(const Window& window) {
  return window.rows.pad_before > 0 || window.rows.pad_after > 0 || window.columns.pad_before > 0 ||
         window.columns.pad_after > 0;
}

/// PyTorch writes local response normalisation with a 3-D pool of [N, 1, C, H, W] along C.
Value pool_along_channels(Scope& scope, Node& node, Features input) {
  const Dims kernel = node.integers("kernel_shape").value_or(Dims{});
  const auto is_all = [&](std::string_view name, std::int64_t value) {
    const Dims list = node.integers(name).value_or(Dims{});
    return std::ranges::count(list, value) == std::ssize(list);
  };
  if (input.dims[0] != 1 || kernel.size() != 3 || kernel[1] != 1 || kernel[2] != 1 ||
      !is_all("strides", 1) || !is_all("dilations", 1) || !is_all("pads", 0) ||
      node.text("auto_pad").value_or("NOTSET") != "NOTSET") {
    reject("its input is {}; only 1-D and 2-D maps are supported", describe(input));
  }
  // Neither matters without strides and pads.
  node.flag("ceil_mode");
  node.flag("count_include_pad");
  input.dims.erase(input.dims.begin());
  input = scope.settled(scope.as_map(input, false));
  const auto channels = static_cast<int>(input.dims[0]);
  const ChannelMap mean =
      mean_of_neighbours(channels, static_cast<int>(channels - kernel[0] + 1), kernel[0], 0);
  return Features{scope.append(node, mean, {input.tensor}),
                  {1, mean.channels, input.dims[1], input.dims[2]}};
}

}  // namespace

Value import_max_pool(Scope& scope, Node& node) {
  Features input = scope.map(node);
  // This orders only the second output, which no layer can read.
  node.flag("storage_order");
  // The pool's own padding never wins, but zeros may.
  if (!is_rectified(scope.builder().network(), input.tensor)) input = scope.features(node, 0);
  return append_pool(scope, node, input, MaxPool{read_pool_window(node, input)});
}

Value import_average_pool(Scope& scope, Node& node) {
  if (const Features& found = scope.loose_features(node, 0); found.dims.size() == 4) {
    return pool_along_channels(scope, node, found);
  }
  Features input = scope.map(node);
  AveragePool pool{read_pool_window(node, input), node.flag("count_include_pad")};
  // It cannot count the zeros of a Pad and leave out its own.
  if (!pool.count_padding && has_padding(pool.window)) input = scope.features(node, 0);
  pool.count_padding = pool.count_padding || input.is_padded();
  return append_pool(scope, node, input, pool);
}

}  // namespace eftrain::graph
