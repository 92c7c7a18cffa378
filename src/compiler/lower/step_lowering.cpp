#include "compiler/lower/step_lowering.h"

#include <algorithm>
#include <stdexcept>

#include "compiler/lower/elementwise.h"
#include "graph/operations.h"

namespace eftrain::compiler {
namespace {

const Tensor& stored(const Feed& feed) {
  if (!feed.is_stored()) throw std::logic_error("a layer reads a tensor that was never stored");
  return feed.base();
}

}  // namespace

StepLowering::StepLowering(ProgramBuilder& builder, bool training,
                           const MakeLowering& make_lowering)
    : builder_(builder),
      graph_(builder.layout().graph()),
      training_(training),
      values_(graph_.tensors.size(), Tensor{}),
      gradients_(values_),
      gradient_writers_(values_.size()),
      gradients_so_far_(values_.size()) {
  builder.begin({"network", "", isa::Pass::kForward, {}});
  values_[0] = builder.features("input", builder.layout().shape(0));
  for (const Node& node : graph_.nodes) {
    const LayerStep step(*this, node);
    step.begin(isa::Pass::kForward);
    lowerings_[node.layer] = make_lowering(step.layer().operation);
    values_[node.output] = builder.features("output", builder.layout().shape(node.output));
    gradients_[node.output] = builder.features("gradient", builder.layout().shape(node.output));
  }
}

void StepLowering::forward() {
  for (const Node& node : graph_.nodes) {
    if (node.fuses_into_writer) continue;
    const LayerStep step(*this, node);
    step.begin(isa::Pass::kForward);
    lowerings_.at(node.layer)->forward(step);
  }
}

void StepLowering::backward() {
  std::for_each(graph_.nodes.rbegin(), graph_.nodes.rend(), [&](const Node& node) {
    if (!graph_.tensors[node.output].needs_gradient) return;
    const LayerStep step(*this, node);
    step.begin(isa::Pass::kBackward);
    lowerings_.at(node.layer)->backward(step);
  });
}

const Tensor& StepLowering::value(graph::TensorId tensor) const { return stored(values_[tensor]); }

const Tensor& StepLowering::gradient(graph::TensorId tensor) const {
  return stored(gradients_[tensor]);
}

const Node& StepLowering::writer_of(graph::TensorId tensor) const {
  return *std::ranges::find(graph_.nodes, tensor, &Node::output);
}

void StepLowering::join_gradient_writer(graph::TensorId tensor, Sink& sink) {
  const Node& writer = writer_of(tensor);
  lowerings_.at(writer.layer)->join_gradient_writer({*this, writer}, sink);
}

Sink LayerStep::output_sink() const {
  Sink sink{.tensor = output(), .activation = step_.graph_.tensors[node_.output].activation};
  if (const Node* const reader = step_.graph_.sole_reader(node_)) {
    step_.lowerings_.at(reader->layer)->join_writer({step_, *reader}, sink);
  }
  return sink;
}

Sink LayerStep::gradient_sink(std::size_t index) const {
  const graph::TensorId tensor = layer().inputs[index];
  const TensorRole& role = input_role(index);
  const int writer = ++step_.gradient_writers_[tensor];
  const Tensor& gradient = step_.gradient(tensor);
  Sink sink{gradient, std::exchange(step_.gradients_so_far_[tensor], gradient)};
  if (writer < role.readers) return sink;
  const Feed& values = input_feed(index);
  if (role.activation) sink.gate = {*role.activation, values.base(), values.coefficients()};
  step_.join_gradient_writer(tensor, sink);
  return sink;
}

bool LayerStep::can_feed_output() const {
  const Node* const reader = step_.graph_.sole_reader(node_);
  const std::optional<graph::Relu>& activation = step_.graph_.tensors[node_.output].activation;
  return reader != nullptr && !reader->fuses_into_writer &&
         step_.lowerings_.at(reader->layer)->reads_feeds() &&
         node_.output != layout().network().logits() &&
         (!activation || activation->negative_slope == 0);
}

void LayerStep::feed_output(const Tensor& coefficients) const {
  step_.values_[node_.output] =
      Feed::affine(input(), coefficients, step_.graph_.tensors[node_.output].activation);
}

bool LayerStep::can_feed_gradient() const {
  return input_role().readers == 1 &&
         step_.lowerings_.at(step_.writer_of(layer().inputs.front()).layer)->reads_gradient_feed();
}

void LayerStep::feed_gradient(const Feed& feed) const {
  step_.gradients_[layer().inputs.front()] = feed;
}

void LayerStep::pass_gradient_on(std::size_t index) const {
  const graph::TensorId tensor = layer().inputs[index];
  const TensorRole& role = input_role(index);
  if (step_.gradient_writers_[tensor] > 0 || (role.readers == 1 && role.activation))
    return lower_copy(builder(), output_gradient(), gradient_sink(index));
  step_.gradient_writers_[tensor] = 1;
  step_.gradients_so_far_[tensor] = output_gradient();
  if (role.readers == 1) step_.gradients_[tensor] = output_gradient();
}

void LayerStep::pass_sink_on(std::size_t index, Sink& writers_sink) const {
  const TensorRole& role = input_role(index);
  if (role.needs_gradient && role.readers == 1 && !role.activation)
    step_.join_gradient_writer(layer().inputs[index], writers_sink);
}

Tensor LayerStep::mask() const {
  return step_.masks_[node_.layer] = builder().features("mask", layer().output);
}

void LayerStep::begin(isa::Pass pass) const {
  builder().begin(
      {layer().name, std::string(graph::display_name(layer().operation)), pass, {}, node_.layer});
}

}  // namespace eftrain::compiler
