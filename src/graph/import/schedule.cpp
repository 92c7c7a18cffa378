#include "graph/import/schedule.h"

#include <onnx/onnx_pb.h>

#include <map>
#include <set>
#include <unordered_map>

#include "support/error.h"

namespace eftrain::graph {
namespace {

/// For each name, the index of the node that writes it.
using Writers = std::unordered_map<std::string_view, int>;
constexpr int kNoWriter = -1;

struct Dependencies {
  int unwritten_inputs = 0;
  std::vector<int> readers;
};

Writers find_writers(const onnx::GraphProto& graph, const Signature& signature) {
  Writers writers{{signature.input, kNoWriter}};
  const auto add = [&](const std::string& name, int node) {
    if (!name.empty() && !writers.emplace(name, node).second) {
      reject("the graph defines '{}' twice", name);
    }
  };
  for (const onnx::TensorProto& tensor : graph.initializer()) add(tensor.name(), kNoWriter);
  for (int node = 0; node < graph.node_size(); ++node) {
    for (const std::string& output : graph.node(node).output()) add(output, node);
  }
  return writers;
}

std::map<int, Dependencies> find_live_nodes(const onnx::GraphProto& graph, const Writers& writers,
                                            const std::string& output) {
  const auto last = writers.find(output);
  if (last == writers.end()) reject("no node writes the output '{}'", output);
  if (last->second == kNoWriter) return {};

  std::map<int, Dependencies> live{{last->second, {}}};
  for (std::vector<int> pending{last->second}; !pending.empty();) {
    const int reader = pending.back();
    pending.pop_back();
    const Node node(graph, reader);
    for (int i = 0; i < node.inputs(); ++i) {
      if (!node.has_input(i)) continue;
      const std::string& input = node.input(i);
      const auto writer = writers.find(input);
      if (writer == writers.end()) {
        reject("node '{}' reads '{}', which the graph does not define", node.name(), input);
      }
      if (writer->second == kNoWriter) continue;
      if (!live.contains(writer->second)) pending.push_back(writer->second);
      live[writer->second].readers.push_back(reader);
      ++live[reader].unwritten_inputs;
    }
  }
  return live;
}

}  // namespace

std::vector<Node> schedule(const onnx::GraphProto& graph, const Signature& signature) {
  auto live = find_live_nodes(graph, find_writers(graph, signature), signature.output);
  std::set<int> ready;
  for (const auto& [node, dependencies] : live) {
    if (dependencies.unwritten_inputs == 0) ready.insert(node);
  }
  std::vector<Node> order;
  while (!ready.empty()) {
    const int node = ready.extract(ready.begin()).value();
    order.emplace_back(graph, node);
    for (const int reader : live[node].readers) {
      if (--live[reader].unwritten_inputs == 0) ready.insert(reader);
    }
    live.erase(node);
  }
  if (!live.empty()) {
    reject("the graph has a cycle at or before node '{}'", Node(graph, live.begin()->first).name());
  }
  return order;
}

}  // namespace eftrain::graph
