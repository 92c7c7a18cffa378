#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "reference/tensor.h"

namespace eftrain::reference {

/// One layer's view of the forward pass. `y` starts as zeros.
struct Forward {
  /// `x2` is the second operand of an Add or a Product, and otherwise `x` again.
  const Tensor& x;
  const Tensor& x2;
  Tensor& y;
  std::vector<Values>& parameters;
  /// Whether a BN uses the batch's statistics.
  bool training;
  /// All of a Concat's operands.
  std::vector<const Tensor*> parts;
  /// What a Dropout multiplies by. Empty for inference.
  const std::vector<float>& mask;
  double kink_distance = std::numeric_limits<double>::infinity();
  double cancellation = 0;

  /// An exact tie is left out: it comes from zeros or copies, which tie in FP32 as well.
  void approach_kink(double gap, double scale) {
    if (gap != 0) kink_distance = std::min(kink_distance, std::abs(gap) / scale);
  }
};

enum class Role { kWeight, kBias, kNormScale, kNormShift };

/// One layer's view of the backward pass. A layer adds to `dx`, `dx2` and `gradients`.
struct Backward {
  const Tensor& x;
  const Tensor& x2;
  const Tensor& dy;
  Tensor& dx;
  Tensor& dx2;
  const std::vector<Values>& parameters;
  /// Empty until `gradient` is asked for, so running statistics never meet the optimiser.
  std::vector<Values>& gradients;
  bool training;
  std::vector<Tensor*> part_deltas;
  const std::vector<float>& mask;
  std::vector<Role>& roles;

  Values& gradient(graph::ParameterId id, Role role = Role::kWeight) {
    roles[id] = role;
    gradients[id].resize(parameters[id].size());
    return gradients[id];
  }
};

void forward(const graph::Conv& conv, Forward& pass);
void forward(const graph::Dense& dense, Forward& pass);
void forward(const graph::BatchNorm& norm, Forward& pass);
void forward(const graph::Relu& relu, Forward& pass);
void forward(const graph::MaxPool& pool, Forward& pass);
void forward(const graph::AveragePool& pool, Forward& pass);
void forward(const graph::Add& add, Forward& pass);
void forward(const graph::Concat& concat, Forward& pass);
void forward(const graph::Scale& scale, Forward& pass);
void forward(const graph::LearntScale& scale, Forward& pass);
void forward(const graph::Dropout& dropout, Forward& pass);
void forward(const graph::ConvTranspose& conv, Forward& pass);
void forward(const graph::GroupNorm& norm, Forward& pass);
void forward(const graph::LayerNorm& norm, Forward& pass);
void forward(const graph::PRelu& relu, Forward& pass);
void forward(const graph::Activation& activation, Forward& pass);
void forward(const graph::Power& power, Forward& pass);
void forward(const graph::Product& product, Forward& pass);
void forward(const graph::ChannelMap& map, Forward& pass);
void forward(const graph::Unflatten& unflatten, Forward& pass);
void forward(const graph::Resample& resample, Forward& pass);

void backward(const graph::Conv& conv, Backward& pass);
void backward(const graph::Dense& dense, Backward& pass);
void backward(const graph::BatchNorm& norm, Backward& pass);
void backward(const graph::Relu& relu, Backward& pass);
void backward(const graph::MaxPool& pool, Backward& pass);
void backward(const graph::AveragePool& pool, Backward& pass);
void backward(const graph::Add& add, Backward& pass);
void backward(const graph::Concat& concat, Backward& pass);
void backward(const graph::Scale& scale, Backward& pass);
void backward(const graph::LearntScale& scale, Backward& pass);
void backward(const graph::Dropout& dropout, Backward& pass);
void backward(const graph::ConvTranspose& conv, Backward& pass);
void backward(const graph::GroupNorm& norm, Backward& pass);
void backward(const graph::LayerNorm& norm, Backward& pass);
void backward(const graph::PRelu& relu, Backward& pass);
void backward(const graph::Activation& activation, Backward& pass);
void backward(const graph::Power& power, Backward& pass);
void backward(const graph::Product& product, Backward& pass);
void backward(const graph::ChannelMap& map, Backward& pass);
void backward(const graph::Unflatten& unflatten, Backward& pass);
void backward(const graph::Resample& resample, Backward& pass);

}  // namespace eftrain::reference
