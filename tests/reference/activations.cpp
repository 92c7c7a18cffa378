#include "reference/activations.h"

#include <numbers>

#include "reference/layers.h"

namespace eftrain::reference {

double activation_value(const graph::Activation& activation, double x) {
  using Kind = graph::Activation::Kind;
  const double softplus = x > 40 ? x : std::log1p(std::exp(x));
  switch (activation.kind) {
    case Kind::kSigmoid:
      return 1 / (1 + std::exp(-x));
    case Kind::kTanh:
      return std::tanh(x);
    case Kind::kErf:
      return std::erf(x);
    case Kind::kSoftplus:
      return softplus;
    case Kind::kElu:
      return activation.gain * (x > 0 ? x : activation.alpha * (std::exp(x) - 1));
    case Kind::kSilu:
      return x / (1 + std::exp(-x));
    case Kind::kHardSwish:
      return x * std::min(std::max(x + 3, 0.0), 6.0) / 6;
    case Kind::kGelu:
      return x * (1 + std::erf(x / std::sqrt(2.0))) / 2;
    case Kind::kGeluByTanh:
      return x * (1 + std::tanh(std::sqrt(2 / std::numbers::pi) * (x + 0.044715 * x * x * x))) / 2;
    case Kind::kMish:
      break;
  }
  return x * std::tanh(softplus);
}

double activation_slope(const graph::Activation& activation, double x) {
  using Kind = graph::Activation::Kind;
  if (activation.kind == Kind::kElu)
    return activation.gain * (x > 0 ? 1 : activation.alpha * std::exp(x));
  if (activation.kind == Kind::kHardSwish) return x <= -3 ? 0 : x < 3 ? x / 3 + 0.5 : 1;
  // The others are smooth, so a central difference is good to about 1e-10.
  const double step = 1e-5 * std::max(std::abs(x), 1.0);
  return (activation_value(activation, x + step) - activation_value(activation, x - step)) /
         (2 * step);
}

void forward(const graph::Activation& activation, Forward& pass) {
  const double scale = pass.x.root_mean_square();
  for (std::size_t i = 0; i < pass.x.values.size(); ++i) {
    const double x = pass.x.values[i];
    pass.y.values[i] = activation_value(activation, x);
    if (activation.kind == graph::Activation::Kind::kElu) pass.approach_kink(x, scale);
    if (activation.kind == graph::Activation::Kind::kHardSwish)
      pass.approach_kink(std::abs(x) - 3, scale);
  }
}

void backward(const graph::Activation& activation, Backward& pass) {
  for (std::size_t i = 0; i < pass.x.values.size(); ++i) {
    pass.dx.values[i] += pass.dy.values[i] * activation_slope(activation, pass.x.values[i]);
  }
}

void forward(const graph::PRelu& relu, Forward& pass) {
  const Values& slopes = pass.parameters[relu.slopes];
  const double scale = pass.x.root_mean_square();
  for_each_position(pass.x, [&](const Position& at) {
    const double x = pass.x.values[at.index];
    pass.y.values[at.index] = x > 0 ? x : x * slopes[at.channel % slopes.size()];
    pass.approach_kink(x, scale);
  });
}

void backward(const graph::PRelu& relu, Backward& pass) {
  const Values& slopes = pass.parameters[relu.slopes];
  Values& d_slopes = pass.gradient(relu.slopes);
  for_each_position(pass.x, [&](const Position& at) {
    const double x = pass.x.values[at.index];
    const double dy = pass.dy.values[at.index];
    pass.dx.values[at.index] += x > 0 ? dy : dy * slopes[at.channel % slopes.size()];
    d_slopes[at.channel % slopes.size()] += dy * std::min(x, 0.0);
  });
}

void forward(const graph::Power& power, Forward& pass) {
  for (std::size_t i = 0; i < pass.x.values.size(); ++i) {
    pass.y.values[i] = std::pow(pass.x.values[i], power.exponent);
  }
}

void backward(const graph::Power& power, Backward& pass) {
  for (std::size_t i = 0; i < pass.x.values.size(); ++i) {
    pass.dx.values[i] +=
        pass.dy.values[i] * power.exponent * std::pow(pass.x.values[i], power.exponent - 1.0);
  }
}

}  // namespace eftrain::reference
