#include "compiler/lower/step_lowering.h"

#include <algorithm>

#include "graph/operations.h"

namespace eftrain::compiler {

StepLowering::StepLowering(ProgramBuilder& builder, bool training,
                           const MakeLowering& make_lowering)
    : builder_(builder),
      graph_(builder.layout().graph()),
      training_(training),
      values_(graph_.tensors.size()),
      gradients_(values_.size()),
      gradient_writers_(values_.size()) {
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

Sink LayerStep::output_sink() const {
  Sink sink{output(), false, step_.graph_.tensors[node_.output].activation};
  if (const Node* const reader = step_.graph_.sole_reader(node_)) {
    step_.lowerings_.at(reader->layer)->join_writer({step_, *reader}, sink);
  }
  return sink;
}

Sink LayerStep::gradient_sink(std::size_t index) const {
  const graph::TensorId tensor = layer().inputs[index];
  const TensorRole& role = input_role(index);
  const int writer = ++step_.gradient_writers_[tensor];
  Sink sink{step_.gradient(tensor), writer > 1};
  if (role.activation && writer == role.readers) sink.gate = {*role.activation, input(index)};
  return sink;
}

Tensor LayerStep::mask() const {
  return step_.masks_[node_.layer] = builder().features("mask", layer().output);
}

void LayerStep::begin(isa::Pass pass) const {
  builder().begin(
      {layer().name, std::string(graph::display_name(layer().operation)), pass, {}, node_.layer});
}

}  // namespace eftrain::compiler
