#include "graph/operators/layers/power.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "graph/operators/layers/broadcast.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

constexpr double kNoBound = -std::numeric_limits<double>::infinity();

/// What the least of the outputs that `ties` make is, for inputs of `least` or more.
double least_tied(const std::vector<Tie>& ties, int outputs, double least) {
  std::vector<double> sums(outputs);
  for (const Tie& tie : ties) sums[tie.to] += tie.weight > 0 ? tie.weight * least : kNoBound;
  return std::ranges::min(sums);
}

/// A number that no output of a layer is below, given such numbers for its inputs.
struct LowerBound {
  const Layer& layer;
  double first;
  double second;

  double operator()(const Relu& relu) const {
    if (relu.negative_slope != 0) return kNoBound;
    return relu.ceiling ? std::clamp<double>(first, 0, *relu.ceiling) : std::max(first, 0.0);
  }
  double operator()(const Activation& activation) const {
    using Kind = Activation::Kind;
    // The accelerator's tables may stray below zero by their error.
    constexpr double kAlmostZero = -1e-5;
    const bool is_positive =
        activation.kind == Kind::kSigmoid || activation.kind == Kind::kSoftplus;
    return is_positive ? kAlmostZero : kNoBound;
  }
  double operator()(const Scale& scale) const {
    double least = -kNoBound;
    for (std::size_t i = 0; i < scale.factors.size(); ++i) {
      if (scale.factors[i] <= 0) return kNoBound;
      least = std::min(least, first * scale.factors[i] + scale.offsets[i]);
    }
    return least;
  }
  double operator()(const Power& power) const {
    return power.exponent > 0 ? std::pow(first, power.exponent) : 0;
  }
  double operator()(const Product& /*product*/) const {
    if (first >= 0 && second >= 0) return first * second;
    return layer.inputs[0] == layer.inputs[1] ? 0 : kNoBound;
  }
  double operator()(const Add& /*add*/) const { return first + second; }
  double operator()(const MaxPool& /*pool*/) const { return first; }
  double operator()(const AveragePool& pool) const {
    return pool.count_padding ? std::min(first, 0.0) : first;
  }
  double operator()(const ChannelMap& map) const {
    return least_tied(map.ties, map.channels, first);
  }
  double operator()(const Resample& resample) const {
    double least = first;
    for (const auto* axis : {&resample.rows, &resample.columns}) {
      if (*axis) least = least_tied((*axis)->ties, (*axis)->size, least);
    }
    return least;
  }
  double operator()(const auto& /*other*/) const { return kNoBound; }
};

bool stays_above_zero(const Network& network, TensorId tensor) {
  std::vector<double> bounds{kNoBound};
  for (const Layer& layer : std::span(network.layers).first(tensor)) {
    const LowerBound bound{layer, bounds[layer.inputs.front()], bounds[layer.inputs.back()]};
    bounds.push_back(std::visit(bound, layer.operation));
  }
  return bounds.back() >= std::numeric_limits<float>::min();
}

}  // namespace

Features raised(Scope& scope, const Node& node, const Features& base, double exponent) {
  if (exponent == 1) return base;
  if (exponent == 2 || exponent == 3 || exponent == 4) {
    const TensorId square = scope.append(node, Product{}, {base.tensor, base.tensor});
    if (exponent == 2) return base.passed_through(square);
    return base.passed_through(
        scope.append(node, Product{}, {square, exponent == 3 ? base.tensor : square}));
  }
  if (!stays_above_zero(scope.builder().network(), base.tensor)) {
    reject(
        "it takes the power {:g} of values that may be zero or less. A root or a divisor must be "
        "plainly above zero, as a sum of squares plus a constant is.",
        exponent);
  }
  return scope.pass_through(node, Power{static_cast<float>(exponent)}, base);
}

Value import_power(Scope& scope, Node& node) {
  const Features& base = scope.features(node, 0);
  if (node.op() != "Pow") return raised(scope, node, base, node.op() == "Sqrt" ? 0.5 : -1);
  const Constant& exponent = scope.constant(node, 1);
  if (aligned_operand(scope, node, exponent.dims, base.rank()).size() > base.rank())
    reject_moved_batch();
  Features output = raised(scope, node, base, exponent.scalar());
  if (output.tensor != base.tensor && scope.has_given_name(node, 1)) {
    scope.note_fixed(scope.constant_name(node, 1), /*can_be_trained=*/false);
  }
  return output;
}

}  // namespace eftrain::graph
