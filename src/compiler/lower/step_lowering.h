#pragma once

#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "compiler/lower/feed.h"
#include "compiler/lower/sink.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

class LayerStep;

/// All that the compiler knows of one kind of layer. An object serves one layer for one step, and
/// keeps in its members the tensors that FP leaves for BP.
class LayerLowering {
 public:
  virtual ~LayerLowering() = default;

  /// Places the layer's parameters and tables, once for all batch sizes.
  virtual void place(Layout& /*layout*/, const Node& /*node*/) const {}

  /// Whether it reads its inputs by `input_feed`, and its output's gradient by `gradient_feed`. The
  /// layer before it, or after it, may then leave its element-wise work to those loads.
  [[nodiscard]] virtual bool reads_feeds() const { return false; }
  [[nodiscard]] virtual bool reads_gradient_feed() const { return false; }

  /// Before FP, if this layer alone reads its input: adds work to the store of the layer that
  /// writes that input. FP is then left out if the node `fuses_into_writer`.
  virtual void join_writer(const LayerStep& /*step*/, Sink& /*writers_sink*/) {}

  /// The same before BP, for the last layer to add to this one's output gradient.
  virtual void join_gradient_writer(const LayerStep& /*step*/, Sink& /*writers_sink*/) {}

  virtual void forward(const LayerStep& step) = 0;
  /// Sends a gradient to each input that needs one, and updates the parameters if they are trained.
  virtual void backward(const LayerStep& step) = 0;
};

/// Walks the training graph forwards and backwards, and hands each node to its lowering.
class StepLowering {
 public:
  using MakeLowering = std::function<std::unique_ptr<LayerLowering>(const graph::Operation&)>;

  StepLowering(ProgramBuilder& builder, bool training, const MakeLowering& make_lowering);

  void forward();
  void backward();

  /// Both are for tensors that are stored.
  [[nodiscard]] const Tensor& value(graph::TensorId tensor) const;
  [[nodiscard]] const Tensor& gradient(graph::TensorId tensor) const;
  /// By layer: what the host must write before each step.
  [[nodiscard]] const std::map<int, Tensor>& masks() const { return masks_; }

 private:
  friend class LayerStep;

  [[nodiscard]] const Node& writer_of(graph::TensorId tensor) const;
  void join_gradient_writer(graph::TensorId tensor, Sink& sink);

  ProgramBuilder& builder_;
  const TrainingGraph& graph_;
  bool training_;
  /// By layer.
  std::map<int, std::unique_ptr<LayerLowering>> lowerings_;
  std::map<int, Tensor> masks_;
  /// By tensor.
  std::vector<Feed> values_;
  std::vector<Feed> gradients_;
  std::vector<int> gradient_writers_;
  /// Where the sum of what those have written lies.
  std::vector<std::optional<Tensor>> gradients_so_far_;
};

/// The step as one layer sees it. Inputs go by their places in the layer's list.
class LayerStep {
 public:
  LayerStep(StepLowering& step, const Node& node) : step_(step), node_(node) {}

  [[nodiscard]] ProgramBuilder& builder() const { return step_.builder_; }
  [[nodiscard]] const Layout& layout() const { return builder().layout(); }
  [[nodiscard]] const Node& node() const { return node_; }
  [[nodiscard]] const graph::Layer& layer() const { return layout().network().layers[node_.layer]; }
  [[nodiscard]] const std::vector<Table>& tables() const { return layout().tables(node_.layer); }
  /// A parameter that the layer may lack.
  [[nodiscard]] Tensor values_or(std::optional<graph::ParameterId> id,
                                 const Tensor& fallback) const {
    return id ? layout().parameter(*id).values : fallback;
  }
  /// False in a step that only infers.
  [[nodiscard]] bool training() const { return step_.training_; }

  [[nodiscard]] const TensorRole& input_role(std::size_t index = 0) const {
    return step_.graph_.tensors[layer().inputs[index]];
  }
  [[nodiscard]] const Tensor& input(std::size_t index = 0) const {
    return step_.value(layer().inputs[index]);
  }
  [[nodiscard]] const Feed& input_feed(std::size_t index = 0) const {
    return step_.values_[layer().inputs[index]];
  }
  [[nodiscard]] const Feed& gradient_feed() const { return step_.gradients_[node_.output]; }
  [[nodiscard]] const Tensor& output() const { return step_.value(node_.output); }
  [[nodiscard]] const Tensor& output_gradient() const { return step_.gradient(node_.output); }

  /// Where FP's result goes, with the activation and whatever else is fused after the layer.
  [[nodiscard]] Sink output_sink() const;
  /// Where an input's gradient goes. Ask once for each input that needs one: the first reader of a
  /// tensor writes its gradient, later ones add, and the last applies its activation's gate.
  [[nodiscard]] Sink gradient_sink(std::size_t index = 0) const;

  /// In place of `output_sink`, if the reader allows: the output is never stored, but made as it is
  /// loaded, by a gain and an offset for each channel of the input.
  [[nodiscard]] bool can_feed_output() const;
  void feed_output(const Tensor& coefficients) const;
  /// The same in place of `gradient_sink`. The feed must apply the input's gate, if it has one.
  [[nodiscard]] bool can_feed_gradient() const;
  void feed_gradient(const Feed& feed) const;
  /// In place of `gradient_sink`, for an input whose gradient is the output's. It is copied only
  /// where there is work to do on it.
  void pass_gradient_on(std::size_t index) const;
  /// For `join_gradient_writer` of a layer that does that.
  void pass_sink_on(std::size_t index, Sink& writers_sink) const;

  /// A new tensor shaped like the output, which the host fills before each step.
  [[nodiscard]] Tensor mask() const;

  /// The stages that follow belong to this pass of the layer.
  void begin(isa::Pass pass) const;

 private:
  StepLowering& step_;
  const Node& node_;
};

}  // namespace eftrain::compiler
