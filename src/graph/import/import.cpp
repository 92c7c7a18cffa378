#include "graph/import/import.h"

#include <onnx/onnx_pb.h>

#include <unordered_map>

#include "graph/file/inference_mode.h"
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

class Importer {
 public:
  Importer(const onnx::ModelProto& model, const std::vector<std::string>& trained_constants)
      : graph_(model.graph()),
        trained_constants_(trained_constants),
        frozen_norms_(frozen_norms(model)),
        signature_(read_signature(model)),
        nodes_(schedule(graph_, signature_)),
        handlers_(choose_handlers(nodes_, signature_.input)),
        readers_(count_value_readers(nodes_)) {}

  /// A file does not say which axis of its input is the channels, so both are tried. The fault
  /// reported is that of the reading that got further.
  Imported run() {
    const Dims& dims = signature_.input_dims;
    const auto is_colours = [](std::int64_t size) { return size == 1 || size == 3; };
    const bool looks_last = dims.size() == 3 && is_colours(dims.back()) && !is_colours(dims[0]);
    try {
      return walk(looks_last);
    } catch (const InputError&) {
      const std::size_t first_reached = reached_;
      try {
        return walk(!looks_last);
      } catch (const InputError&) {
        if (reached_ > first_reached) throw;
      }
      throw;
    }
  }

 private:
  Imported walk(bool channels_last) {
    Scope scope(signature_, graph_, channels_last, ConstantChoice(trained_constants_),
                frozen_norms_);
    std::vector<FeatureNode> feature_nodes;
    for (reached_ = 0; reached_ < nodes_.size(); ++reached_) {
      Node& node = nodes_[reached_];
      try {
        Value value = handlers_[reached_](scope, node);
        node.check_attributes_read();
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

Imported import_network(const onnx::ModelProto& model,
                        const std::vector<std::string>& trained_constants) {
  return Importer(model, trained_constants).run();
}

}  // namespace eftrain::graph
