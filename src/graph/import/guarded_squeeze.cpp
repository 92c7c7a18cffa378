#include "graph/import/guarded_squeeze.h"

#include <onnx/onnx_pb.h>

#include "graph/import/constant.h"

namespace eftrain::graph {
namespace {

/// The node that gives a branch's only output, if it is the last, and has this operator.
const onnx::NodeProto* last_in_branch(const onnx::GraphProto& branch, std::string_view op) {
  if (branch.node().empty() || branch.output_size() != 1 || branch.initializer_size() > 0)
    return nullptr;
  const onnx::NodeProto& last = *branch.node().rbegin();
  const bool suits = last.op_type() == op && last.domain().empty() && last.input_size() > 0 &&
                     last.output_size() == 1 && last.output(0) == branch.output(0).name();
  return suits ? &last : nullptr;
}

/// An attribute before opset 13, and then a Constant node.
std::optional<Dims> squeezed_axes(const onnx::GraphProto& branch) {
  const onnx::NodeProto& first = branch.node(0);
  const onnx::NodeProto& squeeze = *branch.node().rbegin();
  if (first.attribute_size() != 1 || branch.node_size() != squeeze.input_size())
    return std::nullopt;
  const onnx::AttributeProto& attribute = first.attribute(0);
  if (branch.node_size() == 1 && attribute.name() == "axes") {
    return Dims(attribute.ints().begin(), attribute.ints().end());
  }
  if (branch.node_size() == 2 && first.op_type() == "Constant" && attribute.has_t() &&
      first.output_size() == 1 && first.output(0) == squeeze.input(1)) {
    return Constant::stored(attribute.t()).integers();
  }
  return std::nullopt;
}

}  // namespace

std::optional<GuardedSqueeze> as_guarded_squeeze(const onnx::NodeProto& node) {
  if (node.op_type() != "If" || node.input_size() != 1 || node.attribute_size() != 2)
    return std::nullopt;
  const int then_index = node.attribute(0).name() == "then_branch" ? 0 : 1;
  const onnx::GraphProto& if_true = node.attribute(then_index).g();
  const onnx::GraphProto& if_false = node.attribute(1 - then_index).g();
  const onnx::NodeProto* const squeeze = last_in_branch(if_true, "Squeeze");
  const onnx::NodeProto* const identity = last_in_branch(if_false, "Identity");
  if (squeeze == nullptr || identity == nullptr || if_false.node_size() > 1 ||
      squeeze->input(0) != identity->input(0)) {
    return std::nullopt;
  }
  const std::optional<Dims> axes = squeezed_axes(if_true);
  return axes ? std::optional(GuardedSqueeze{squeeze->input(0), *axes}) : std::nullopt;
}

}  // namespace eftrain::graph
