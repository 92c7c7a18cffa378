#include "compiler/lower/array/channel_map.h"
#include "compiler/lower/elementwise.h"
#include "compiler/lower/layers/layers.h"
#include "compiler/lower/resampling.h"

namespace eftrain::compiler::layers {
namespace {

/// One stage for the rows and then one for the columns. BP goes back through both, with the ties
/// reversed.
class ResampleLowering final : public LayerLowering {
 public:
  explicit ResampleLowering(const graph::Resample& resample) : resample_(resample) {}

  void forward(const LayerStep& step) override {
    const auto& [rows, columns] = resample_;
    const Sink sink = step.output_sink();
    if (!rows && !columns) return lower_copy(step.builder(), step.input(), sink);
    const Sink halfway = columns ? Sink{rows ? between(step) : step.input()} : sink;
    if (rows) lower_resampling(step.builder(), Along::kRows, rows->ties, step.input(), halfway);
    if (columns)
      lower_resampling(step.builder(), Along::kColumns, columns->ties, halfway.tensor, sink);
  }

  void backward(const LayerStep& step) override {
    const auto& [rows, columns] = resample_;
    const Tensor& gradient = step.output_gradient();
    const Sink sink = step.gradient_sink();
    if (!rows && !columns) return lower_copy(step.builder(), gradient, sink);
    const Sink halfway = rows ? Sink{columns ? between(step) : gradient} : sink;
    if (columns)
      lower_resampling(step.builder(), Along::kColumns, reversed(columns->ties), gradient, halfway);
    if (rows)
      lower_resampling(step.builder(), Along::kRows, reversed(rows->ties), halfway.tensor, sink);
  }

 private:
  /// It has the output's rows and the input's columns.
  static Tensor between(const LayerStep& step) {
    Shape shape = step.layer().output;
    shape.width = step.input().extent.columns.count;
    return step.builder().features("new rows", shape);
  }

  const graph::Resample& resample_;
};

}  // namespace

Lowering lowering_of(const graph::Resample& resample) {
  return std::make_unique<ResampleLowering>(resample);
}

}  // namespace eftrain::compiler::layers
