#pragma once

#include <map>
#include <optional>
#include <vector>

#include "compiler/layout.h"
#include "compiler/lower/convolution.h"
#include "compiler/lower/sink.h"
#include "compiler/program_builder.h"

namespace eftrain::compiler {

/// Walks the training graph forwards and backwards, and hands each node to its lowering.
class StepLowering {
 public:
  StepLowering(const Layout& layout, ProgramBuilder& builder, int batch, bool training);

  void forward();
  void backward();

  [[nodiscard]] const Tensor& value(graph::TensorId tensor) const { return values_[tensor]; }
  [[nodiscard]] const Tensor& gradient(graph::TensorId tensor) const { return gradients_[tensor]; }
  /// By layer: what the host must write for each Dropout before a training step.
  [[nodiscard]] const std::map<int, Tensor>& dropout_masks() const { return dropout_masks_; }

 private:
  void lower(const Node& node, isa::Pass pass);
  void lower(const Node& node, isa::Pass pass, const graph::Conv& conv);
  void lower(const Node& node, isa::Pass pass, const graph::Dense& dense);
  void lower(const Node& node, isa::Pass pass, const graph::BatchNorm& norm);
  void lower(const Node& node, isa::Pass pass, const graph::Relu& relu);
  void lower(const Node& node, isa::Pass pass, const graph::MaxPool& pool);
  void lower(const Node& node, isa::Pass pass, const graph::AveragePool& pool);
  void lower(const Node& node, isa::Pass pass, const graph::Add& add);
  void lower(const Node& node, isa::Pass pass, const graph::Concat& concat);
  void lower(const Node& node, isa::Pass pass, const graph::Scale& scale);
  void lower(const Node& node, isa::Pass pass, const graph::Dropout& dropout);
  void lower_on_array(const Node& node, isa::Pass pass, const Convolution& convolution,
                      bool flatten);

  /// Whether BP and WU each take half of the cores. With few images, cores that shared a pass would
  /// repeat each other's work on its kernels.
  [[nodiscard]] bool runs_side_by_side(const Node& node, const Convolution& convolution) const;
  MaxPooling max_pooling(const Node& node);
  /// Of its output; null if there are several.
  [[nodiscard]] const Node* sole_reader(const Node& node) const;
  [[nodiscard]] const graph::Layer& layer_of(const Node& node) const;
  [[nodiscard]] graph::TensorId input_of(const Node& node) const;
  [[nodiscard]] bool needs_gradient(graph::TensorId tensor) const;
  /// The input in FP; the output's gradient in BP.
  [[nodiscard]] const Tensor& source_of(const Node& node, isa::Pass pass) const;
  /// The output in FP; the input's gradient in BP. Ask once for each pass.
  Sink sink_of(const Node& node, isa::Pass pass);
  /// The first reader of a tensor writes its gradient, later ones add, and the last applies the
  /// gate of the tensor's activation.
  Sink gradient_sink(graph::TensorId tensor);
  Tensor features(std::string_view role, const Shape& shape);
  void begin(const Node& node, isa::Pass pass, Team team = Team::kAll);

  const Layout& layout_;
  ProgramBuilder& builder_;
  int batch_;
  bool training_;
  std::vector<Tensor> values_;
  std::vector<Tensor> gradients_;
  std::vector<int> gradient_writers_;
  /// By layer: what FP leaves for BP besides its output.
  std::vector<std::optional<Tensor>> saved_;
  /// By tensor: what its writer gathered for the batch normalisation that reads it.
  std::vector<std::optional<PartialMoments>> moments_;
  std::map<int, Tensor> dropout_masks_;
};

}  // namespace eftrain::compiler
