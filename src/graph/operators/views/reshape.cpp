#include <fmt/format.h>

#include <algorithm>

#include "graph/operators/operators.h"
#include "graph/operators/views/pick.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

bool reshapes_features(Scope& scope, const Node& node) {
  return std::holds_alternative<Features>(scope.value(node, 0));
}

Dims dims_before(Scope& scope, const Node& node) { return onnx_dims(scope.value(node, 0)); }

Value with_dims(Scope& scope, const Node& node, Dims dims) {
  if (!reshapes_features(scope, node)) {
    return scope.constant(node, 0).view(node.index(), std::move(dims));
  }
  if (dims.empty()) reject_moved_batch();
  Features output = std::get<Features>(scope.value(node, 0));
  output.folded = dims[0];
  output.dims.assign(dims.begin() + 1, dims.end());
  return output;
}

/// The new shape, for a batch of one.
Dims read_target(Scope& scope, Node& node) {
  const std::optional<Dims> attribute = node.has_input(1) ? std::nullopt : node.integers("shape");
  Numbers target = (attribute ? Constant::list(*attribute) : scope.constant(node, 1)).numbers();
  if (reshapes_features(scope, node) && !target.empty() && target[0].value > 0) {
    const std::optional<std::int64_t>& batch = scope.signature().batch;
    if (scope.is_batch_size(target[0])) {
      target[0] = {1};
    } else if (target[0].times_batch) {
      target[0].times_batch = false;
    } else if (batch && fixed_integer(target[0]) % *batch == 0) {
      target[0].value /= static_cast<double>(*batch);
    } else {
      reject_moved_batch();
    }
  }
  Dims dims(target.size());
  std::ranges::transform(target, dims.begin(), fixed_integer);
  return dims;
}

/// Without `axes`, all of size 1 go but the batch.
Dims squeezed(const Value& input, const std::optional<Dims>& axes) {
  const Dims before = onnx_dims(input);
  const std::vector<bool> listed = select_axes(axes.value_or(Dims{}), before.size());
  Dims dims;
  for (std::size_t axis = 0; axis < before.size(); ++axis) {
    const bool is_batch = axis == 0 && std::holds_alternative<Features>(input);
    if (listed[axis] && is_batch) reject_moved_batch();
    if (listed[axis] && before[axis] != 1) reject("axis {} has size {}, not 1", axis, before[axis]);
    const bool dropped = axes ? listed[axis] : before[axis] == 1 && !is_batch;
    if (!dropped) dims.push_back(before[axis]);
  }
  return dims;
}

}  // namespace

Value import_flatten(Scope& scope, Node& node) {
  const Dims before = dims_before(scope, node);
  const std::int64_t given = node.integer("axis").value_or(1);
  const std::size_t axis =
      given == std::ssize(before) ? before.size() : resolve_axis(given, before.size());
  if (axis == 0 && reshapes_features(scope, node) && scope.signature().batch != 1) {
    reject_moved_batch();
  }
  const std::span dims(before);
  return with_dims(scope, node,
                   {checked_product(dims.first(axis)), checked_product(dims.subspan(axis))});
}

Value import_reshape(Scope& scope, Node& node) {
  const Dims before = dims_before(scope, node);
  const Dims target = read_target(scope, node);
  Dims dims = target;
  if (!node.flag("allowzero")) {
    for (std::size_t axis = 0; axis < std::min(dims.size(), before.size()); ++axis) {
      if (dims[axis] == 0) dims[axis] = before[axis];
    }
  }
  const std::int64_t count = checked_product(before);
  if (const auto inferred = std::ranges::find(dims, -1); inferred != dims.end()) {
    *inferred = 1;
    *inferred = count / std::max<std::int64_t>(checked_product(dims), 1);
  }
  if (checked_product(dims) != count) {
    reject("[{}] cannot be reshaped to [{}]", fmt::join(before, ", "), fmt::join(target, ", "));
  }
  return with_dims(scope, node, dims);
}

Value import_squeeze(Scope& scope, Node& node) {
  const std::optional<Dims> axes = scope.integers(node, "axes", 1);
  return with_dims(scope, node, squeezed(scope.value(node, 0), axes));
}

Value import_guarded_squeeze(Scope& scope, Node& node) {
  const bool squeezes = scope.constant(node, 0).scalar() != 0;
  Features output = scope.any_features(node, 1);
  if (!squeezes) return output;
  const Dims dims = squeezed(output, node.guarded_squeeze()->axes);
  output.dims.assign(dims.begin() + 1, dims.end());
  return output;
}

Value import_unsqueeze(Scope& scope, Node& node) {
  const Dims before = dims_before(scope, node);
  const std::optional<Dims> axes = scope.integers(node, "axes", 1);
  if (!axes) reject("axes is missing");
  const std::vector<bool> added = select_axes(*axes, before.size() + axes->size());
  if (reshapes_features(scope, node) && added[0]) reject_moved_batch();
  Dims dims;
  auto next = before.begin();
  for (const bool is_new : added) dims.push_back(is_new ? 1 : *next++);
  return with_dims(scope, node, dims);
}

}  // namespace eftrain::graph
