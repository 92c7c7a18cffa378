#include "compiler/lower/elementwise.h"
#include "compiler/lower/layers/layers.h"
#include "compiler/lower/optimiser.h"

namespace eftrain::compiler::layers {
namespace {

class LearntScaleLowering final : public LayerLowering {
 public:
  explicit LearntScaleLowering(const graph::LearntScale& scale) : scale_(scale) {}

  void place(Layout& layout, const Node& /*node*/) const override {
    layout.place_channels(scale_.numbers);
  }

  void forward(const LayerStep& step) override {
    lower_map(step.builder(), {step.input(), std::nullopt, stored(step).values}, step.output_sink(),
              [&](Emitter&, const MapOperands& tile) {
                return scale_.multiplies ? Formula{each(tile.first), tile.coefficient(0)}
                                         : Formula{each(tile.first), 1.0F, tile.coefficient(0)};
              });
  }

  void backward(const LayerStep& step) override {
    if (step.input_role().needs_gradient) send_gradient(step);
    if (!step.node().trained) return;
    step.begin(isa::Pass::kUpdate);
    const Tensor sums = sum_gradients(step);
    channel_stage(step.builder(), sums.extent.blocks, [&](Emitter& emitter, ChannelRows& rows) {
      const isa::Location total = rows.load(sums);
      const isa::Location more = rows.take();
      for (int piece = 1; piece < sums.extent.images.count; ++piece) {
        rows.reload(more, sums, piece);
        rows.add(total, more);
      }
      descend(emitter, step.builder().options(), stored(step), Box{}.with_blocks(rows.blocks()),
              total);
    });
  }

 private:
  [[nodiscard]] const StoredParameter& stored(const LayerStep& step) const {
    return step.layout().parameter(scale_.numbers);
  }

  void send_gradient(const LayerStep& step) const {
    if (!scale_.multiplies)
      return lower_copy(step.builder(), step.output_gradient(), step.gradient_sink());
    lower_map(step.builder(), {step.output_gradient(), std::nullopt, stored(step).values},
              step.gradient_sink(), [](Emitter&, const MapOperands& tile) {
                return Formula{each(tile.first), tile.coefficient(0)};
              });
  }

  /// The numbers' gradient, as one image for each piece of the pixels.
  [[nodiscard]] Tensor sum_gradients(const LayerStep& step) const {
    ProgramBuilder& builder = step.builder();
    const Tensor& gradient = step.output_gradient();
    const Tensor* const input = scale_.multiplies ? &step.input() : nullptr;
    const std::vector<Box> pieces = builder.split_pixels(gradient.extent);
    const Tensor sums = builder.temporary("gradient sums", static_cast<int>(pieces.size()),
                                          gradient.extent.blocks.count);
    builder.stage(pieces, [&](Emitter& of_piece, const Box& piece, int number) {
      const auto sum_group = [&](Emitter& emitter, const std::vector<Box>& tiles) {
        ChannelRows rows(emitter, tiles.front().blocks, emitter.next_channel_slot());
        const isa::Location total = rows.take();
        const isa::Location part = rows.take();
        for (const Box& tile : tiles) {
          Formula terms{window(emitter.load_next(isa::Buffer::kInput, gradient, tile))};
          if (input != nullptr)
            terms.b = window(emitter.load_next(isa::Buffer::kWeight, *input, tile));
          const bool first = &tile == &tiles.front();
          emitter.compute(reduce_walk(tile), first ? total : part, terms);
          if (!first) rows.add(total, part);
        }
        rows.store(total, sums, number);
      };
      lower_elementwise(builder, of_piece, piece,
                        {.first = gradient, .second = input, .channel_rows = 2, .passes = 1},
                        sum_group);
    });
    return sums;
  }

  const graph::LearntScale& scale_;
};

}  // namespace

Lowering lowering_of(const graph::LearntScale& scale) {
  return std::make_unique<LearntScaleLowering>(scale);
}

}  // namespace eftrain::compiler::layers
