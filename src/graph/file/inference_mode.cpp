#include "graph/file/inference_mode.h"

#include <onnx/onnx_pb.h>

#include <unordered_set>

namespace eftrain::graph {

void leave_training_mode(onnx::GraphProto& graph, const Imported& imported) {
  std::unordered_set<std::string> read;
  for (const onnx::NodeProto& node : graph.node()) {
    read.insert(node.input().begin(), node.input().end());
  }
  TensorId newest = 0;
  for (const auto& [index, output] : imported.feature_nodes) {
    const bool is_layer = output.tensor > newest;
    newest = std::max(newest, output.tensor);
    onnx::NodeProto& node = *graph.mutable_node(index);
    if (node.op_type() == "Dropout" && is_layer && node.input_size() == 3) {
      node.mutable_input()->RemoveLast();
    }
    const auto is_read = [&](const std::string& name) {
      return !name.empty() && read.contains(name);
    };
    if (node.op_type() != "BatchNormalization" ||
        std::any_of(node.output().begin() + 1, node.output().end(), is_read)) {
      continue;
    }
    // Older opsets have no attribute: the extra outputs alone mean training.
    node.mutable_output()->DeleteSubrange(1, node.output_size() - 1);
    for (onnx::AttributeProto& attribute : *node.mutable_attribute()) {
      if (attribute.name() == "training_mode") attribute.set_i(0);
    }
  }
}

}  // namespace eftrain::graph
