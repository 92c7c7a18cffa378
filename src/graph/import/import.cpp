#include "graph/import/import.h"

#include <onnx/onnx_pb.h>

#include <algorithm>
#include <optional>
#include <unordered_map>

#include "graph/file/inference_mode.h"
#include "graph/import/fusion.h"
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

std::int64_t count_rearrangements(const Network& network) {
  return std::ranges::count_if(network.layers, [](const Layer& layer) {
    return std::holds_alternative<ChannelMap>(layer.operation) ||
           std::holds_alternative<Resample>(layer.operation) ||
           std::holds_alternative<Unflatten>(layer.operation);
  });
}

class Importer {
 public:
  Importer(const onnx::ModelProto& model, const Signature& signature,
           const std::vector<std::string>& trained_constants)
      : graph_(model.graph()),
        trained_constants_(trained_constants),
        frozen_norms_(frozen_norms(model)),
        signature_(signature),
        nodes_(schedule(graph_, signature_)),
        handlers_(choose_handlers(nodes_, signature_.input)),
        readers_(count_value_readers(nodes_)) {}

  /// A file does not say which axis of its input is the channels, so both are tried. The fault
  /// reported is that of the reading that got further.
  Imported run() {
    const bool looks_last = looks_channels_last(signature_.input_dims);
    std::optional<Imported> first;
    try {
      first = walk(looks_last);
    } catch (const InputError&) {
      const std::size_t first_reached = reached_;
      try {
        return walk(!looks_last);
      } catch (const InputError&) {
        if (reached_ > first_reached) throw;
      }
      throw;
    }
    // The wrong reading may get through too, by moving values about.
    const std::int64_t moves = count_rearrangements(first->network);
    if (moves == 0) return std::move(*first);
    std::optional<Imported> second = try_walk(!looks_last);
    return std::move(second && count_rearrangements(second->network) < moves ? *second : *first);
  }

 private:
  std::optional<Imported> try_walk(bool channels_last) {
    try {
      return walk(channels_last);
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  Imported walk(bool channels_last) {
    Scope scope(signature_, graph_, channels_last, ConstantChoice(trained_constants_),
                frozen_norms_);
    std::vector<FeatureNode> feature_nodes;
    std::vector<int> layer_nodes;
    for (reached_ = 0; reached_ < nodes_.size(); ++reached_) {
      Node& node = nodes_[reached_];
      try {
        Value value = handlers_[reached_](scope, node);
        // A hint, before opset 6, that an input's memory may be reused.
        if (signature_.is_legacy()) node.integers("consumed_inputs");
        node.check_attributes_read();
        layer_nodes.resize(scope.builder().last(), node.index());
        if (auto* features = std::get_if<Features>(&value)) {
          features->shared = features->shared || readers_[node.output()] > 1;
          feature_nodes.push_back({node.index(), *features});
        }
        scope.define(node.output(), std::move(value));
      } catch (const InputError& error) {
        reject("node '{}' ({}): {}", node.name(), node.op(), error.what());
      }
    }
    Imported imported = scope.finish();
    imported.feature_nodes = std::move(feature_nodes);
    layer_nodes.resize(imported.network.layers.size(), nodes_.back().index());
    imported.layer_nodes = std::move(layer_nodes);
    return imported;
  }

  const onnx::GraphProto& graph_;
  const std::vector<std::string>& trained_constants_;
  std::set<std::string> frozen_norms_;
  Signature signature_;
  std::vector<Node> nodes_;
  std::vector<Handler> handlers_;
  std::unordered_map<std::string, int> readers_;
  std::size_t reached_ = 0;
};

}  // namespace

Imported import_network(const onnx::ModelProto& model, const Signature& signature,
                        const std::vector<std::string>& trained_constants) {
  Imported imported = Importer(model, signature, trained_constants).run();
  fuse_activations(imported);
  take_sigmoid_as_head(imported);
  return imported;
}

}  // namespace eftrain::graph
