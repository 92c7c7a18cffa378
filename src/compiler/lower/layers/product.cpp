#include "compiler/lower/channel_sums.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// Each input's gradient is the output's times the other input. A second input of one pixel is a
/// factor for each channel of each image, and its gradient is summed over the map.
class ProductLowering final : public LayerLowering {
 public:
  void forward(const LayerStep& step) override {
    times_second(step, step.input(0), step.output_sink());
  }

  void backward(const LayerStep& step) override {
    ProgramBuilder& builder = step.builder();
    const Tensor& gradient = step.output_gradient();
    if (step.input_role(0).needs_gradient) times_second(step, gradient, step.gradient_sink(0));
    if (!step.input_role(1).needs_gradient) return;
    if (!spreads(step))
      return lower_product(builder, gradient, step.input(0), step.gradient_sink(1));

    const ChannelSums sums = sum_over_pixels(builder, builder.images_as_blocks(gradient),
                                             builder.images_as_blocks(step.input(0)));
    const Tensor total = builder.features("factors' gradient", {step.layer().output.channels});
    store_total(builder, sums, builder.images_as_blocks(total));
    lower_copy(builder, total, step.gradient_sink(1));
  }

 private:
  static bool spreads(const LayerStep& step) {
    return step.input(1).extent.map_size() < step.input(0).extent.map_size();
  }

  static void times_second(const LayerStep& step, const Tensor& source, const Sink& sink) {
    ProgramBuilder& builder = step.builder();
    if (!spreads(step)) return lower_product(builder, source, step.input(1), sink);
    const auto by_image = std::bind_front(&ProgramBuilder::images_as_blocks, &builder);
    lower_scaling(builder, by_image(source), by_image(step.input(1)), sink.viewed(by_image));
  }
};

}  // namespace

Lowering lowering_of(const graph::Product& /*product*/) {
  return std::make_unique<ProductLowering>();
}

}  // namespace eftrain::compiler::layers
