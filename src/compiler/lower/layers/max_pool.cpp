#include "compiler/lower/layers/layers.h"
#include "compiler/lower/pooling.h"

namespace eftrain::compiler::layers {
namespace {

void find_maxima(Emitter& emitter, const PoolTile& tile, const MaxPooling& pooling) {
  const isa::Location winners = tile.scratch.take(tile.box.size());
  for (const TapBox& taps : tile.tap_boxes) {
    const WindowTile cut = tile.slide.cut(tile.box, tile.box.blocks, taps);
    const Phase& phase = cut.phases.front();
    Formula formula =
        pooling.start(tile.source.load_next(isa::Buffer::kInput, cut.source), winners);
    if (&taps != &tile.tap_boxes.front()) {
      formula.b = each(winners);
      formula.c = each(tile.result);
    }
    formula.tap_numbers = tap_numbers(tile.slide, taps, phase);
    emitter.compute(phase.walk, tile.result, formula);
  }
  if (pooling.winners) emitter.store(*pooling.winners, tile.box, winners);
}

/// FP notes which tap of each window won, and BP sends the window's gradient there.
class MaxPoolLowering final : public LayerLowering {
 public:
  explicit MaxPoolLowering(const graph::MaxPool& pool) : pooling_{pool.window, false, {}} {}

  [[nodiscard]] bool reads_feeds() const override { return true; }

  void join_writer(const LayerStep& step, Sink& writers_sink) override {
    if (!step.node().fuses_into_writer) return;
    prepare(step);
    writers_sink.pool = {pooling_, step.output(),
                         step.layout().graph().tensors[step.node().output].activation};
  }

  void forward(const LayerStep& step) override {
    prepare(step);
    const Feed& input = step.input_feed();
    const Sink sink = step.output_sink();
    lower_pool_tiles(step.builder(), {pooling_.window, false, input.extent(), sink.tensor.extent},
                     input, sink, 2, [&](Emitter& emitter, const PoolTile& tile) {
                       find_maxima(emitter, tile, pooling_);
                       tile.finish({each(tile.result)});
                     });
  }

  void backward(const LayerStep& step) override {
    const Tensor& gradient = step.output_gradient();
    const bool has_gate = step.input_role().activation && !pooling_.rectified;
    if ((step.node().fuses_into_writer || feeds_one_pass(step)) && !has_gate &&
        step.can_feed_gradient()) {
      return step.feed_gradient(Feed::unpooled(gradient, pooling_.winners.value(), pooling_.window,
                                               step.input_feed().extent()));
    }
    Sink sink = step.gradient_sink();
    if (pooling_.rectified) sink.gate.reset();
    lower_pool_tiles(step.builder(), {pooling_.window, true, gradient.extent, sink.tensor.extent},
                     gradient, sink, 1, [&](Emitter& emitter, const PoolTile& tile) {
                       sum_windows(emitter, tile, &pooling_.winners.value(), isa::Function::kWinner,
                                   1);
                       tile.finish({each(tile.result)});
                     });
  }

 private:
  /// The first convolution has no BP, so even the gradient of overlapping windows is worked out
  /// only once as a feed. Those of a small window fit the smallest buffers.
  [[nodiscard]] bool feeds_one_pass(const LayerStep& step) const {
    const auto is_small = [](const graph::Axis& axis) {
      constexpr int kLongestKernel = 3;
      return axis.kernel <= kLongestKernel && axis.dilation == 1;
    };
    const Layout& layout = step.layout();
    return layout.packs_taps() && layout.bands() &&
           step.layer().inputs.front() == layout.graph().nodes.front().output &&
           is_small(pooling_.window.rows) && is_small(pooling_.window.columns);
  }

  void prepare(const LayerStep& step) {
    pooling_.rectified = step.input_role().is_rectified();
    if (step.training() && step.input_role().needs_gradient) {
      pooling_.winners = step.builder().features("winners", step.layer().output);
    }
  }

  MaxPooling pooling_;
};

}  // namespace

Lowering lowering_of(const graph::MaxPool& pool) { return std::make_unique<MaxPoolLowering>(pool); }

}  // namespace eftrain::compiler::layers
