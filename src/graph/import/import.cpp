#include "graph/import/import.h"

#include <onnx/onnx_pb.h>

#include <unordered_map>

#include "graph/import/operator_table.h"
#include "graph/import/schedule.h"
#include "graph/import/signature.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

std::unordered_map<std::string, int> count_value_readers(const std::vector<Node>& nodes) {
  std::unordered_map<std::string, int> readers;
  for (const Node& node : nodes) {
    for (int i = 0; i < node.inputs(); ++i) {
      if (node.reads_values(i)) ++readers[node.input(i)];
    }
  }
  return readers;
}

}  // namespace

Imported import_network(const onnx::ModelProto& model) {
  const Signature signature = read_signature(model);
  std::vector<Node> nodes = schedule(model.graph(), signature);
  const std::vector<Handler> handlers = choose_handlers(nodes, signature.input);
  auto readers = count_value_readers(nodes);

  Scope scope(signature, model.graph());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    Node& node = nodes[i];
    try {
      Value value = handlers[i](scope, node);
      node.check_attributes_read();
      if (auto* features = std::get_if<Features>(&value)) {
        features->shared = features->shared || readers[node.output()] > 1;
      }
      scope.define(node.output(), std::move(value));
    } catch (const InputError& error) {
      reject("node '{}' ({}): {}", node.name(), node.op(), error.what());
    }
  }
  return scope.finish();
}

}  // namespace eftrain::graph
