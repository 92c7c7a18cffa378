#include "graph/file/new_head.h"

#include <onnx/onnx_pb.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "graph/file/parse.h"
#include "graph/file/tensor_data.h"
#include "graph/model.h"
#include "graph/operations.h"
#include "support/error.h"
#include "support/random.h"

namespace eftrain::graph {
namespace {

/// The last layer with weights. Refuses a network whose classes are not that layer's channels.
int find_head(const Network& network) {
  for (int index = network.logits() - 1; index >= 0; --index) {
    const Layer& layer = network.layers[index];
    const auto* const conv = std::get_if<Conv>(&layer.operation);
    const auto* const scale = std::get_if<Scale>(&layer.operation);
    if (layer.inputs.size() > 1 || (conv != nullptr && conv->groups > 1) ||
        (scale != nullptr && scale->factors.size() > 1) ||
        layer.output.channels != network.classes()) {
      reject("layer '{}' ties the number of outputs to the rest of the network", layer.name);
    }
    if (macs_per_image(network, layer) > 0) return index;
  }
  reject("there is no convolution or FC layer");
}

class HeadSwap {
 public:
  HeadSwap(onnx::ModelProto& model, const Imported& imported, const NewHead& head)
      : model_(model),
        graph_(*model.mutable_graph()),
        imported_(imported),
        old_classes_(imported.network.classes()),
        head_(head) {
    for (const onnx::TensorProto& tensor : graph_.initializer())
      readers_.try_emplace(tensor.name());
    for (const onnx::NodeProto& node : graph_.node()) {
      for (const std::string& input : node.input()) ++readers_[input];
      for (const std::string& output : node.output()) readers_.try_emplace(output);
    }
  }

  void run() {
    const Network& network = imported_.network;
    const int head = find_head(network);
    const std::vector<ParameterId> weights = parameters_of(network.layers[head].operation);
    renew_weights(weights.front());
    if (weights.size() > 1) fill(weights.back(), 0);
    for (const Layer& layer : std::span(network.layers).subspan(head)) {
      const auto* const norm = std::get_if<BatchNorm>(&layer.operation);
      if (norm == nullptr) continue;
      for (const ParameterId id : {norm->scale, norm->running_variance}) fill(id, 1);
      for (const ParameterId id : {norm->shift, norm->running_mean}) fill(id, 0);
    }
    for (const FeatureNode& node : imported_.feature_nodes) {
      if (node.output.tensor > head) fit_node(node);
    }
    fit_declarations();
  }

 private:
  /// As PyTorch draws a new layer's.
  void renew_weights(ParameterId id) {
    const Link& link = imported_.routes[id].front();
    Dims dims = link.dims;
    const bool outputs_first = !link.transposition || link.transposition->order.front() == 0;
    (outputs_first ? dims.front() : dims.back()) = head_.classes;
    check_model_size(checked_product(dims) * sizeof(float));
    std::vector<float> values(checked_product(dims));
    const float bound =
        std::sqrt(static_cast<float>(head_.classes) / static_cast<float>(values.size()));
    Random random(head_.seed);
    for (float& value : values) value = random.uniform(-bound, bound);
    write_floats(values, own_tensor(link.node, link.input, ElementType::kFloat, dims));
  }

  void fill(ParameterId id, float value) {
    const Link& link = imported_.routes[id].front();
    write_floats(std::vector(head_.classes, value),
                 own_tensor(link.node, link.input, ElementType::kFloat, resized(link.dims, false)));
  }

  void fit_node(const FeatureNode& found) {
    const onnx::NodeProto& node = graph_.node(found.index);
    changed_.insert(node.output().begin(), node.output().end());
    if (node.op_type() != "Reshape") return;
    Dims target = resized(found.output.dims, found.output.channels_last);
    target.insert(target.begin(), -1);
    own_tensor(found.index, 1, ElementType::kInt64, {std::ssize(target)})
        .mutable_int64_data()
        ->Add(target.begin(), target.end());
  }

  void fit_declarations() {
    auto& known = *graph_.mutable_value_info();
    known.erase(std::remove_if(known.begin(), known.end(),
                               [&](const auto& value) { return changed_.contains(value.name()); }),
                known.end());
    const Dims dims = resized(imported_.output_dims, false);
    onnx::TypeProto::Tensor& output =
        *graph_.mutable_output(0)->mutable_type()->mutable_tensor_type();
    if (output.shape().dim_size() != std::ssize(dims) + 1) return;
    for (int axis = 0; axis < std::ssize(dims); ++axis) {
      output.mutable_shape()->mutable_dim(axis + 1)->set_dim_value(dims[axis]);
    }
  }

  [[nodiscard]] Dims resized(Dims dims, bool channels_last) const {
    const auto axis = channels_last ? dims.end() - 1 : std::ranges::find(dims, old_classes_);
    if (axis == dims.end() || *axis != old_classes_)
      reject("its classes have no axis of their own");
    *axis = head_.classes;
    return dims;
  }

  /// An empty initialiser that this input alone reads: the present one if it can be.
  onnx::TensorProto& own_tensor(int node_index, int input, ElementType type, const Dims& dims) {
    onnx::NodeProto& node = *graph_.mutable_node(node_index);
    std::string name = node.input(input);
    auto& stored = *graph_.mutable_initializer();
    auto found = std::find_if(stored.begin(), stored.end(),
                              [&](const auto& tensor) { return tensor.name() == name; });
    const bool reused = found != stored.end() && readers_[name] == 1;
    if (!reused) {
      --readers_[name];
      while (!readers_.try_emplace(name, 1).second) name += ".new";
      node.set_input(input, name);
    }
    onnx::TensorProto& tensor = reused ? *found : *stored.Add();
    tensor.Clear();
    tensor.set_name(name);
    tensor.set_data_type(static_cast<int>(type));
    tensor.mutable_dims()->Add(dims.begin(), dims.end());
    declare_as_input(model_, tensor);
    changed_.insert(name);
    return tensor;
  }

  onnx::ModelProto& model_;
  onnx::GraphProto& graph_;
  const Imported& imported_;
  int old_classes_;
  NewHead head_;
  /// Of every name in the graph.
  std::unordered_map<std::string, int> readers_;
  std::unordered_set<std::string> changed_;
};

}  // namespace

void swap_head(onnx::ModelProto& model, const Imported& imported, const NewHead& head) {
  try {
    HeadSwap(model, imported, head).run();
  } catch (const InputError& error) {
    reject("cannot swap in a head of {} classes: {}", head.classes, error.what());
  }
}

}  // namespace eftrain::graph
