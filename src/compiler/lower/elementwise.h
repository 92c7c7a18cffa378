#pragma once

#include <functional>
#include <vector>

#include "compiler/lower/channel_rows.h"
#include "compiler/lower/feed.h"
#include "compiler/lower/sink.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

/// Work on each element of one or two tensors, whose tiles go to the input and the weight buffer.
struct ElementwiseWork {
  const Feed& first;
  const Feed* second = nullptr;
  /// If there is one, each tile also has a scratch tile to work in.
  const Sink* sink = nullptr;
  /// What a channel slot must hold for each block, beside the sink's.
  int channel_rows = 0;
  /// Vector instructions over each tile, besides the sink's.
  int passes = 0;
  /// More scratch tiles, beside those of the sink.
  int scratch_tiles = 0;
};

/// Within a stage: cuts `box` into groups of blocks, and hands `lower_group` the tiles of each.
void lower_elementwise(ProgramBuilder& builder, Emitter& emitter, const Box& box,
                       const ElementwiseWork& work,
                       const std::function<void(Emitter&, const std::vector<Box>&)>& lower_group);

/// One tile's operands on chip.
struct MapOperands {
  Box box;
  isa::Location first;
  isa::Location second;
  /// The coefficients' first image; the others follow, a row a block.
  isa::Location coefficients;
  /// A scratch tile, which the result will overwrite.
  isa::Location work;
  std::vector<isa::Location> others;
  isa::Location spare;
  int spare_tiles = 0;

  /// Arithmetic on whole tiles, with the spare ones for its values. It cannot read coefficients.
  [[nodiscard]] RowArithmetic arithmetic(Emitter& emitter) const {
    const auto rows = static_cast<int>(box.size());
    return {emitter, rows, Arena(spare, spare_tiles * rows)};
  }
  [[nodiscard]] Value coefficient(int index) const {
    return per_channel(coefficients + index * box.blocks.count);
  }
};

struct MapInputs {
  Feed first;
  std::optional<Feed> second = std::nullopt;
  /// Per-channel values, one an image.
  std::vector<Tensor> coefficients = {};
  /// Vector instructions that the formula emits over each tile before it returns.
  int passes = 0;
  /// More tensors like the first, whose tiles go to the scratch buffer.
  std::vector<Tensor> others = {};
  int spare_tiles = 0;
  /// The table of the curve that the formula uses.
  std::optional<Tensor> curve = std::nullopt;
};

/// Loads the tiles of the first input and the second, for one group of blocks.
class MapReader {
 public:
  MapReader(Emitter& emitter, const MapInputs& inputs);

  void load(const Box& tile, MapOperands& operands);

 private:
  FeedReader first_;
  std::optional<FeedReader> second_;
};

/// A stage that sends `formula` of each element of the inputs to the sink.
void lower_map(ProgramBuilder& builder, const MapInputs& inputs, const Sink& sink,
               const std::function<Formula(Emitter&, const MapOperands&)>& formula);

/// A stage that only does the sink's own work.
void lower_copy(ProgramBuilder& builder, const Feed& source, const Sink& sink);

/// A stage that only gathers: of the values, or of their gradient if that is given.
void lower_gathering(ProgramBuilder& builder, Gathering& gathering, const Tensor& values,
                     const Feed* gradient);

/// source * the first coefficient + the second
void lower_affine(ProgramBuilder& builder, const Tensor& source, std::vector<Tensor> coefficients,
                  const Sink& sink);
/// source * the first coefficient
void lower_scaling(ProgramBuilder& builder, const Tensor& source, const Tensor& coefficients,
                   const Sink& sink);
void lower_product(ProgramBuilder& builder, const Tensor& first, const Tensor& second,
                   const Sink& sink);

/// The gradient of a normalisation's input is gain * output gradient + slope * input + intercept.
enum GradientCoefficient { kGradientGain, kSlope, kIntercept, kGradientCoefficientCount };
void lower_normalised_gradient(ProgramBuilder& builder, const Tensor& input,
                               const Tensor& output_gradient, std::vector<Tensor> coefficients,
                               const Sink& sink);

/// A stage of arithmetic on per-channel values, too little to cut into pieces.
void channel_stage(ProgramBuilder& builder, Range blocks,
                   const std::function<void(Emitter&, ChannelRows&)>& emit);

}  // namespace eftrain::compiler
