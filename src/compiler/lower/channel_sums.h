#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "compiler/lower/elementwise.h"

namespace eftrain::compiler {

/// Sums over a tensor's pixels, for each channel. In DRAM each piece of the pixels has its own.
struct ChannelSums {
  /// `count` images a piece.
  Tensor parts;
  int count = 1;

  [[nodiscard]] Range blocks() const { return parts.extent.blocks; }
  /// Adds up the pieces'. It takes `count` + 1 values' rows.
  std::vector<isa::Location> load(ChannelRows& rows) const;
};

/// A stage that sums `count` terms, which `terms` gives for each tile, with `window` operands. Of
/// the inputs it reads the first, the second and the coefficients. There is no scratch tile, so
/// `terms` may overwrite its operands.
ChannelSums sum_over_pixels(
    ProgramBuilder& builder, const MapInputs& inputs, int count,
    const std::function<std::vector<Formula>(Emitter&, const MapOperands&)>& terms);

/// The sum of a tensor, or of its product with another.
ChannelSums sum_over_pixels(ProgramBuilder& builder, const Feed& first,
                            const std::optional<Tensor>& second = std::nullopt);

/// The sum of a gradient, and that of its product with values - mean.
ChannelSums sum_centred_gradient(ProgramBuilder& builder, const Tensor& values,
                                 const Tensor& gradient, const Tensor& mean);

/// A stage that stores the first sum's total.
void store_total(ProgramBuilder& builder, const ChannelSums& sums, const Tensor& total);

/// A stage that descends on a per-channel parameter, whose gradient is the first sum.
void descend_by_sum(ProgramBuilder& builder, graph::ParameterId id, const ChannelSums& sums);

/// For a scale or a shift, if it is there and is learnt: its gradient is the sum of `gradient`,
/// times `factor` if given.
void learn_channels(ProgramBuilder& builder, std::optional<graph::ParameterId> id,
                    const Feed& gradient, const std::optional<Tensor>& factor = std::nullopt);

}  // namespace eftrain::compiler
