#include "graph/file/untie.h"

#include <fmt/core.h>
#include <onnx/onnx_pb.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "graph/file/tensor_data.h"
#include "graph/import/node.h"

namespace eftrain::graph {
namespace {

class Untier {
 public:
  explicit Untier(onnx::ModelProto& model) : model_(model), graph_(*model.mutable_graph()) {
    for (int i = 0; i < graph_.initializer_size(); ++i) {
      names_[graph_.initializer(i).name()].storage = Slot{Slot::Kind::kInitializer, i};
    }
    for (int i = 0; i < graph_.node_size(); ++i) {
      const onnx::NodeProto& node = graph_.node(i);
      const bool stores =
          node.op_type() == "Constant" && node.attribute_size() == 1 && node.attribute(0).has_t();
      for (const std::string& output : node.output()) {
        Usage& usage = names_[output];
        if (stores) usage.storage = Slot{Slot::Kind::kConstantNode, i};
      }
    }
    for (const onnx::ValueInfoProto& input : graph_.input()) names_.try_emplace(input.name());
    count_readers();
  }

  /// Follows the route for as long as no one else reads it.
  Slot claim(const Route& route, std::string& parameter_name) {
    std::vector<Transposition> to_file;
    for (auto link = route.begin();; ++link) {
      if (link->transposition) to_file.push_back(link->transposition->inverse());
      onnx::NodeProto& node = *graph_.mutable_node(link->node);
      const Usage& usage = names_[node.input(link->input)];
      const bool shared = usage.readers > 1;
      if (!shared && link + 1 != route.end()) continue;

      Slot slot = !shared && usage.storage ? *usage.storage : detach(node, *link);
      slot.to_file = std::move(to_file);
      parameter_name = own_name(node, *link);
      return slot;
    }
  }

 private:
  struct Usage {
    int readers = 0;
    std::optional<Slot> storage;
  };

  /// Only a node that takes a tensor's values on towards an output would notice training.
  void count_readers() {
    std::unordered_map<std::string_view, int> writers;
    for (int i = 0; i < graph_.node_size(); ++i) {
      for (const std::string& output : graph_.node(i).output()) writers[output] = i;
    }
    std::vector<bool> counted(graph_.node_size());
    std::vector<std::string_view> wanted;
    for (const onnx::ValueInfoProto& output : graph_.output()) wanted.emplace_back(output.name());
    while (!wanted.empty()) {
      const auto writer = writers.find(wanted.back());
      wanted.pop_back();
      if (writer == writers.end() || counted[writer->second]) continue;
      counted[writer->second] = true;
      const Node node(graph_, writer->second);
      for (int input = 0; input < node.inputs(); ++input) {
        if (!node.reads_values(input)) continue;
        ++names_[node.input(input)].readers;
        wanted.emplace_back(node.input(input));
      }
    }
  }

  /// PyTorch keeps a merged tensor's name as the output of an Identity.
  static const std::string& own_name(const onnx::NodeProto& node, const Link& link) {
    return node.op_type() == "Identity" ? node.output(0) : node.input(link.input);
  }

  Slot detach(onnx::NodeProto& node, const Link& link) {
    const std::string stem = own_name(node, link);
    std::string name;
    do {
      name = fmt::format("{}.untied{}", stem, ++copies_[stem]);
    } while (!names_.try_emplace(name).second);
    --names_[node.input(link.input)].readers;
    node.set_input(link.input, name);
    const int index = declare_initializer(graph_, name, link.dims, link.type);
    declare_as_input(model_, graph_.initializer(index));
    return {Slot::Kind::kInitializer, index};
  }

  onnx::ModelProto& model_;
  onnx::GraphProto& graph_;
  std::unordered_map<std::string, Usage> names_;
  std::unordered_map<std::string, int> copies_;
};

}  // namespace

std::vector<Slot> untie(onnx::ModelProto& model, const std::vector<Route>& routes,
                        std::vector<Parameter>& parameters) {
  // The last to claim a shared tensor keeps it. That should be its first direct reader, after whom
  // it is named.
  std::vector<ParameterId> order(routes.size());
  std::iota(order.rbegin(), order.rend(), 0);
  std::stable_partition(order.begin(), order.end(),
                        [&](ParameterId id) { return routes[id].size() > 1; });

  Untier untier(model);
  std::vector<Slot> slots(routes.size());
  for (const ParameterId id : order) slots[id] = untier.claim(routes[id], parameters[id].name);
  return slots;
}

}  // namespace eftrain::graph
