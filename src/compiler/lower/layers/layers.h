#pragma once

// One function for each of graph::Operation's kinds, defined in that kind's file.

#include <memory>
#include <variant>

#include "compiler/lower/step_lowering.h"
#include "graph/network.h"

namespace eftrain::compiler::layers {

using Lowering = std::unique_ptr<LayerLowering>;

Lowering lowering_of(const graph::Conv& conv);
Lowering lowering_of(const graph::ConvTranspose& conv);
Lowering lowering_of(const graph::Dense& dense);
Lowering lowering_of(const graph::BatchNorm& norm);
Lowering lowering_of(const graph::GroupNorm& norm);
Lowering lowering_of(const graph::LayerNorm& norm);
Lowering lowering_of(const graph::Relu& relu);
Lowering lowering_of(const graph::PRelu& relu);
Lowering lowering_of(const graph::Activation& activation);
Lowering lowering_of(const graph::Power& power);
Lowering lowering_of(const graph::MaxPool& pool);
Lowering lowering_of(const graph::AveragePool& pool);
Lowering lowering_of(const graph::Add& add);
Lowering lowering_of(const graph::Product& product);
Lowering lowering_of(const graph::ChannelMap& map);
Lowering lowering_of(const graph::Unflatten& unflatten);
Lowering lowering_of(const graph::Resample& resample);
Lowering lowering_of(const graph::Concat& concat);
Lowering lowering_of(const graph::Scale& scale);
Lowering lowering_of(const graph::LearntScale& scale);
Lowering lowering_of(const graph::Dropout& dropout);

/// `operation` must outlive its lowering.
inline Lowering lowering_for(const graph::Operation& operation) {
  return std::visit([](const auto& kind) { return lowering_of(kind); }, operation);
}

}  // namespace eftrain::compiler::layers
