#pragma once

#include "graph/import/scope.h"

namespace eftrain::graph {

/// Keeps these entries of one axis, in this order. kPaddedZero is an entry of zeros. Axes are
/// counted as in ONNX, and the batch is refused.
Value pick(Scope& scope, const Node& node, const Value& input, std::size_t axis,
           const Dims& entries);

/// The dims of an ONNX tensor, where features are taken as a batch of one.
Dims onnx_dims(const Value& value);

}  // namespace eftrain::graph
