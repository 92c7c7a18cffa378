#include "graph/file/inference_mode.h"

#include <onnx/onnx_pb.h>

#include <algorithm>
#include <sstream>
#include <unordered_set>

#include "graph/file/properties.h"

namespace eftrain::graph {
namespace {

/// One node's output a line.
constexpr std::string_view kFrozenNormsKey = "eftrain.frozen_batch_norms";

bool is_in_training_mode(const onnx::NodeProto& norm) {
  // Older opsets have no attribute: the extra outputs alone mean training.
  return std::any_of(norm.output().begin() + 1, norm.output().end(),
                     [](const std::string& name) { return !name.empty(); }) ||
         std::any_of(norm.attribute().begin(), norm.attribute().end(),
                     [](const onnx::AttributeProto& attribute) {
                       return (attribute.name() == "training_mode" && attribute.i() != 0) ||
                              (attribute.name() == "is_test" && attribute.i() == 0);
                     });
}

void record_frozen_norms(onnx::ModelProto& model, const Imported& imported) {
  std::string lines;
  for (int layer = 0; layer < std::ssize(imported.network.layers); ++layer) {
    const auto* const norm = std::get_if<BatchNorm>(&imported.network.layers[layer].operation);
    if (norm != nullptr && norm->frozen)
      lines += model.graph().node(imported.layer_nodes[layer]).output(0) + '\n';
  }
  lines.empty() ? erase_property(model, kFrozenNormsKey)
                : set_property(model, kFrozenNormsKey, lines);
}

/// Before opset 7 a node trains unless it says otherwise.
void set_is_test(onnx::NodeProto& node) {
  auto& attributes = *node.mutable_attribute();
  const auto found = std::find_if(attributes.begin(), attributes.end(),
                                  [](const auto& each) { return each.name() == "is_test"; });
  onnx::AttributeProto& attribute = found == attributes.end() ? *attributes.Add() : *found;
  attribute.set_name("is_test");
  attribute.set_type(onnx::AttributeProto::INT);
  attribute.set_i(1);
}

}  // namespace

std::set<std::string> frozen_norms(const onnx::ModelProto& model) {
  std::set<std::string> inferring;
  bool some_train = false;
  for (const onnx::NodeProto& node : model.graph().node()) {
    if (node.op_type() != "BatchNormalization" || node.output().empty()) continue;
    if (is_in_training_mode(node)) {
      some_train = true;
    } else {
      inferring.insert(node.output(0));
    }
  }
  if (some_train) return inferring;
  std::set<std::string> recorded;
  std::istringstream lines(property(model, kFrozenNormsKey).value_or(""));
  for (std::string line; std::getline(lines, line);) recorded.insert(line);
  return recorded;
}

void leave_training_mode(onnx::ModelProto& model, const Imported& imported) {
  record_frozen_norms(model, imported);
  onnx::GraphProto& graph = *model.mutable_graph();
  std::unordered_set<std::string> read;
  for (const onnx::NodeProto& node : graph.node()) {
    read.insert(node.input().begin(), node.input().end());
  }
  for (const int index : imported.layer_nodes) {
    onnx::NodeProto& node = *graph.mutable_node(index);
    if (node.op_type() != "Dropout" && node.op_type() != "BatchNormalization") continue;
    if (imported.signature.is_legacy()) set_is_test(node);
    if (node.op_type() == "Dropout" && node.input_size() == 3) node.mutable_input()->RemoveLast();
    const auto is_read = [&](const std::string& name) {
      return !name.empty() && read.contains(name);
    };
    if (node.op_type() != "BatchNormalization" ||
        std::any_of(node.output().begin() + 1, node.output().end(), is_read)) {
      continue;
    }
    node.mutable_output()->DeleteSubrange(1, node.output_size() - 1);
    for (onnx::AttributeProto& attribute : *node.mutable_attribute()) {
      if (attribute.name() == "training_mode") attribute.set_i(0);
    }
  }
}

}  // namespace eftrain::graph
