#include "graph/file/contents.h"

#include <onnx/onnx_pb.h>

namespace eftrain::graph {
namespace {

void list_contents(onnx::GraphProto& graph, Contents& found);

void list_contents(onnx::NodeProto& node, Contents& found) {
  found.nodes.push_back(&node);
  for (onnx::AttributeProto& attribute : *node.mutable_attribute()) {
    if (attribute.has_t()) found.tensors.push_back(attribute.mutable_t());
    if (attribute.has_g()) list_contents(*attribute.mutable_g(), found);
    for (onnx::TensorProto& tensor : *attribute.mutable_tensors()) found.tensors.push_back(&tensor);
    for (onnx::GraphProto& graph : *attribute.mutable_graphs()) list_contents(graph, found);
  }
}

void list_contents(onnx::GraphProto& graph, Contents& found) {
  found.graphs.push_back(&graph);
  for (onnx::TensorProto& tensor : *graph.mutable_initializer()) found.tensors.push_back(&tensor);
  for (onnx::NodeProto& node : *graph.mutable_node()) list_contents(node, found);
}

}  // namespace

Contents contents_of(onnx::ModelProto& model) {
  Contents found;
  list_contents(*model.mutable_graph(), found);
  for (onnx::FunctionProto& function : *model.mutable_functions()) {
    for (onnx::NodeProto& node : *function.mutable_node()) list_contents(node, found);
  }
  return found;
}

}  // namespace eftrain::graph
