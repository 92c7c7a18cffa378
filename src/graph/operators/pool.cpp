#include "graph/operators/operators.h"
#include "graph/operators/window.h"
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

}  // namespace

Value import_max_pool(Scope& scope, Node& node) {
  const Features& input = scope.map(node);
  // This orders only the second output, which no layer can read.
  node.flag("storage_order");
  if (input.is_padded() && !is_rectified(scope.builder().network(), input.tensor)) {
    reject("the zeros of the Pad before it could be the maximum. Use the pool's own padding.");
  }
  return append_pool(scope, node, input, MaxPool{read_pool_window(node, input)});
}

Value import_average_pool(Scope& scope, Node& node) {
  const Features& input = scope.map(node);
  AveragePool pool{read_pool_window(node, input), node.flag("count_include_pad")};
  if (input.is_padded()) {
    if (!pool.count_padding && has_padding(pool.window)) {
      reject("it counts the zeros of the Pad before it but not its own padding; it must count all");
    }
    pool.count_padding = true;
  }
  return append_pool(scope, node, input, pool);
}

}  // namespace eftrain::graph
