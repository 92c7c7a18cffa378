#include "compiler/step_lowering.h"

#include <algorithm>

#include "compiler/averaging.h"
#include "compiler/lower/batch_norm.h"
#include "compiler/lower/channel_move.h"
#include "compiler/lower/elementwise.h"
#include "compiler/lower/pooling.h"
#include "graph/operations.h"
#include "support/error.h"

namespace eftrain::compiler {
namespace {

Convolution stored_convolution(const Layout& layout, const auto& operation, graph::Window window) {
  const StoredParameter& weights = layout.parameter(operation.weight);
  return {window, weights.weights.value().sections(), weights,
          operation.bias ? &layout.parameter(*operation.bias) : nullptr};
}

}  // namespace

StepLowering::StepLowering(const Layout& layout, ProgramBuilder& builder, int batch, bool training)
    : layout_(layout),
      builder_(builder),
      batch_(batch),
      training_(training),
      values_(layout.graph().tensors.size()),
      gradients_(values_.size()),
      gradient_writers_(values_.size()),
      saved_(layout.network().layers.size()),
      moments_(values_.size()) {
  builder.begin({"network", "", isa::Pass::kForward, {}});
  values_[0] = features("input", layout.shape(0));
  for (const Node& node : layout.graph().nodes) {
    begin(node, isa::Pass::kForward);
    values_[node.output] = features("output", layout.shape(node.output));
    gradients_[node.output] = features("gradient", layout.shape(node.output));
  }
}

void StepLowering::forward() {
  for (const Node& node : layout_.graph().nodes) {
    if (!node.fuses_into_writer) lower(node, isa::Pass::kForward);
  }
}

void StepLowering::backward() {
  const std::vector<Node>& nodes = layout_.graph().nodes;
  std::for_each(nodes.rbegin(), nodes.rend(), [&](const Node& node) {
    if (needs_gradient(node.output)) lower(node, isa::Pass::kBackward);
  });
}

void StepLowering::lower(const Node& node, isa::Pass pass) {
  begin(node, pass);
  std::visit([&](const auto& operation) { lower(node, pass, operation); },
             layer_of(node).operation);
}

void StepLowering::lower(const Node& node, isa::Pass pass, const graph::Conv& conv) {
  const bool packed = node.layer == 0 && layout_.packs_taps();
  lower_on_array(node, pass,
                 stored_convolution(layout_, conv, packed ? graph::Window{} : conv.window), false);
}

void StepLowering::lower(const Node& node, isa::Pass pass, const graph::Dense& dense) {
  // Its weights are stored as a kernel that covers the map: the same tiles in the same order.
  Convolution convolution = stored_convolution(layout_, dense, {});
  convolution.weights = convolution.weights.viewed(
      [&](const Tensor& tensor) { return tensor.flattened_weights(layout_.board().array); });
  convolution.sections.front().input_blocks = convolution.weights.values.extent.blocks;
  lower_on_array(node, pass, convolution, true);
}

void StepLowering::lower_on_array(const Node& node, isa::Pass pass, const Convolution& convolution,
                                  bool flatten) {
  const Tensor& stored_input = values_[input_of(node)];
  const Tensor input = flatten ? stored_input.flattened() : stored_input;
  if (pass == isa::Pass::kForward) {
    const Node* const reader = sole_reader(node);
    std::optional<PartialMoments>& moments = moments_[node.output];
    if (training_ && reader != nullptr && reader->trained &&
        std::holds_alternative<graph::BatchNorm>(layer_of(*reader).operation)) {
      moments = unmeasured_moments(builder_, values_[node.output]);
    }
    lower_convolution(builder_, convolution, pass, input, sink_of(node, pass),
                      moments ? &*moments : nullptr);
    return;
  }
  const bool side_by_side = runs_side_by_side(node, convolution);
  // BP comes first: it must read the weights before WU changes them.
  if (needs_gradient(input_of(node))) {
    begin(node, pass, side_by_side ? Team::kFirstHalf : Team::kAll);
    const Sink sink = sink_of(node, pass);
    lower_convolution(builder_, convolution, pass, gradients_[node.output],
                      flatten ? sink.flattened() : sink);
  }
  if (node.trained) {
    begin(node, isa::Pass::kUpdate, side_by_side ? Team::kSecondHalf : Team::kAll);
    lower_weight_update(builder_, convolution, input, gradients_[node.output]);
  }
}

void StepLowering::lower(const Node& node, isa::Pass pass, const graph::BatchNorm& norm) {
  const Tensor& input = values_[input_of(node)];
  std::optional<Tensor>& coefficients = saved_[node.layer];
  if (!coefficients) {
    coefficients = builder_.temporary("coefficients", kCoefficientCount, input.extent.blocks.count);
  }
  const Normalisation normalisation{layout_, norm, training_ && node.trained, *coefficients};
  if (normalisation.trained && input.extent.pixels() == 1) {
    reject(
        "layer '{}' is a batch normalisation over one value a channel when a batch has one sample, "
        "and one value has no variance.\n"
        "       Choose a batch size that leaves no batch of one, an epoch's last included, or "
        "freeze the layer.",
        layer_of(node).name);
  }
  if (pass == isa::Pass::kForward) {
    lower_batch_norm_forward(builder_, normalisation, input, moments_[input_of(node)],
                             sink_of(node, pass));
  } else if (needs_gradient(input_of(node))) {
    const Sink sink = sink_of(node, pass);
    lower_batch_norm_backward(builder_, normalisation, input, gradients_[node.output], &sink);
  } else {
    lower_batch_norm_backward(builder_, normalisation, input, gradients_[node.output], nullptr);
  }
}

void StepLowering::lower(const Node& node, isa::Pass pass, const graph::Relu& relu) {
  Sink sink = sink_of(node, pass);
  if (pass == isa::Pass::kForward) {
    sink.activation = relu;
    lower_copy(builder_, source_of(node, pass), sink);
    return;
  }
  const Gate gate{relu, values_[node.output]};
  lower_map(
      builder_, {source_of(node, pass), gate.values}, sink,
      [&](Emitter&, const MapOperands& tile) { return gate.apply(each(tile.first), tile.second); });
}

void StepLowering::lower(const Node& node, isa::Pass pass, const graph::MaxPool& /*pool*/) {
  const MaxPooling pooling = max_pooling(node);
  Sink sink = sink_of(node, pass);
  if (pooling.rectified) sink.gate.reset();
  lower_pooling(builder_, pooling, pass, source_of(node, pass), sink);
}

void StepLowering::lower(const Node& node, isa::Pass pass, const graph::AveragePool& pool) {
  const float size = window_sizes(pool, layout_.shape(input_of(node)), {}).front();
  const std::vector<Table>& tables = layout_.tables(node.layer);
  const auto table = tables.empty() ? std::nullopt : std::optional(tables.front().tensor);
  lower_pooling(builder_, AveragePooling{pool.window, 1 / size, table}, pass, source_of(node, pass),
                sink_of(node, pass));
}

void StepLowering::lower(const Node& node, isa::Pass pass, const graph::Add& /*add*/) {
  const std::vector<graph::TensorId>& inputs = layer_of(node).inputs;
  if (pass == isa::Pass::kForward) {
    lower_map(builder_, {values_[inputs[0]], values_[inputs[1]]}, sink_of(node, pass),
              [](Emitter&, const MapOperands& tile) {
                return Formula{each(tile.first), 1.0F, each(tile.second)};
              });
    return;
  }
  for (const graph::TensorId input : inputs) {
    if (needs_gradient(input)) lower_copy(builder_, gradients_[node.output], gradient_sink(input));
  }
}

void StepLowering::lower(const Node& node, isa::Pass pass, const graph::Concat& /*concat*/) {
  const graph::Layer& layer = layer_of(node);
  const bool forward = pass == isa::Pass::kForward;
  for (std::size_t index = 0; index < layer.inputs.size(); ++index) {
    const graph::TensorId input = layer.inputs[index];
    if (!forward && !needs_gradient(input)) continue;
    lower_channel_move(builder_, concat_move(layout_.network(), layer, index, pass),
                       layout_.tables(node.layer)[2 * index + (forward ? 0 : 1)],
                       forward ? values_[input] : gradients_[node.output],
                       forward ? sink_of(node, pass) : gradient_sink(input), layout_.board().array);
  }
}

void StepLowering::lower(const Node& node, isa::Pass pass, const graph::Scale& /*scale*/) {
  const MapInputs inputs{.first = source_of(node, pass),
                         .coefficients = layout_.tables(node.layer).front().tensor};
  lower_map(builder_, inputs, sink_of(node, pass), [&](Emitter&, const MapOperands& tile) {
    return Formula{each(tile.first), tile.coefficient(0),
                   pass == isa::Pass::kForward ? tile.coefficient(1) : 0.0F};
  });
}

void StepLowering::lower(const Node& node, isa::Pass pass, const graph::Dropout& /*dropout*/) {
  if (!training_) return lower_copy(builder_, source_of(node, pass), sink_of(node, pass));
  if (pass == isa::Pass::kForward) {
    dropout_masks_.emplace(node.layer, features("mask", layout_.shape(node.output)));
  }
  lower_map(builder_, {source_of(node, pass), dropout_masks_.at(node.layer)}, sink_of(node, pass),
            [](Emitter&, const MapOperands& tile) {
              return Formula{each(tile.first), each(tile.second)};
            });
}

bool StepLowering::runs_side_by_side(const Node& node, const Convolution& convolution) const {
  const isa::Board& board = layout_.board();
  // WU cannot store a box of weights until BP has read them, so a second box would wait.
  const bool is_one_box =
      convolution.sections.size() == 1 &&
      convolution.weights.values.extent.size() <= board.rows(isa::Buffer::kAccumulator);
  // A batch normalisation needs all cores between layers, so neither half could run ahead.
  const bool is_normalised = moments_[node.output].has_value();
  return board.threads % 2 == 0 && batch_ <= board.threads && node.trained &&
         needs_gradient(input_of(node)) && is_one_box && !is_normalised;
}

MaxPooling StepLowering::max_pooling(const Node& node) {
  const TensorRole& input = layout_.graph().tensors[input_of(node)];
  std::optional<Tensor>& winners = saved_[node.layer];
  if (!winners && training_ && input.needs_gradient) {
    winners = features("winners", layout_.shape(node.output));
  }
  return {std::get<graph::MaxPool>(layer_of(node).operation).window, input.is_rectified(), winners};
}

const Node* StepLowering::sole_reader(const Node& node) const {
  const std::optional<int> reader = layout_.graph().tensors[node.output].sole_reader;
  return reader ? &layout_.graph().nodes[*reader] : nullptr;
}

const graph::Layer& StepLowering::layer_of(const Node& node) const {
  return layout_.network().layers[node.layer];
}

graph::TensorId StepLowering::input_of(const Node& node) const {
  return layer_of(node).inputs.front();
}

bool StepLowering::needs_gradient(graph::TensorId tensor) const {
  return layout_.graph().tensors[tensor].needs_gradient;
}

const Tensor& StepLowering::source_of(const Node& node, isa::Pass pass) const {
  return pass == isa::Pass::kForward ? values_[input_of(node)] : gradients_[node.output];
}

Sink StepLowering::sink_of(const Node& node, isa::Pass pass) {
  if (pass != isa::Pass::kForward) return gradient_sink(input_of(node));
  const std::vector<TensorRole>& roles = layout_.graph().tensors;
  Sink sink{values_[node.output], false, roles[node.output].activation};
  if (const Node* const pool = sole_reader(node); pool != nullptr && pool->fuses_into_writer) {
    sink.pool = {max_pooling(*pool), values_[pool->output], roles[pool->output].activation};
  }
  return sink;
}

Sink StepLowering::gradient_sink(graph::TensorId tensor) {
  const TensorRole& role = layout_.graph().tensors[tensor];
  const int writer = ++gradient_writers_[tensor];
  Sink sink{gradients_[tensor], writer > 1};
  if (role.activation && writer == role.readers) sink.gate = {*role.activation, values_[tensor]};
  return sink;
}

Tensor StepLowering::features(std::string_view role, const Shape& shape) {
  Tensor tensor = builder_.temporary(role, batch_, ceil_div(shape.channels, layout_.board().array),
                                     shape.height, shape.width);
  tensor.channels = shape.channels;
  return tensor;
}

void StepLowering::begin(const Node& node, isa::Pass pass, Team team) {
  const graph::Layer& layer = layer_of(node);
  builder_.begin(
      {layer.name, std::string(graph::display_name(layer.operation)), pass, {}, node.layer}, team);
}

}  // namespace eftrain::compiler
