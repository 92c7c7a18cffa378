#include <limits>

#include "graph/operators/layers/broadcast.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Value append_relu(Scope& scope, const Node& node, const Relu& relu) {
  return scope.pass_through(node, relu, scope.features(node, 0));
}

}  // namespace

Value import_relu(Scope& scope, Node& node) { return append_relu(scope, node, {}); }

Value import_leaky_relu(Scope& scope, Node& node) {
  return append_relu(scope, node, {node.real("alpha").value_or(0.01F), std::nullopt});
}

Value import_prelu(Scope& scope, Node& node) {
  const Features& found = scope.features(node, 0);
  Dims slopes = scope.constant(node, 1).dims;
  // Before opset 7 a list of slopes ran along the channels.
  if (scope.signature().is_legacy() && slopes.size() == 1 && found.rank() > 2) {
    slopes.resize(found.rank() - 1, 1);
  }
  const Features input = fit_to_constant(scope, node, found, slopes);
  return scope.pass_through(node, PRelu{scope.parameter(node, 1)}, input);
}

Value import_hard_sigmoid(Scope& scope, Node& node) {
  const Features& input = scope.features(node, 0);
  const Scale line{{node.real("alpha").value_or(0.2F)}, {node.real("beta").value_or(0.5F)}};
  const TensorId unbounded = scope.append(node, line, {input.tensor});
  return input.passed_through(scope.append(node, Relu{.ceiling = 1}, {unbounded}));
}

Value import_max(Scope& scope, Node& node) {
  const int bound = std::holds_alternative<Constant>(scope.value(node, 0)) ? 0 : 1;
  const Features& input = scope.features(node, 1 - bound);
  const auto* const constant = std::get_if<Constant>(&scope.value(node, bound));
  if (constant == nullptr || constant->dims.size() > input.rank() ||
      constant->numbers() != Numbers(1)) {
    reject("only the maximum of the samples and 0 is supported");
  }
  return scope.pass_through(node, Relu{}, input);
}

Value import_clip(Scope& scope, Node& node) {
  constexpr double kUnbounded = std::numeric_limits<float>::max();
  const double low = scope.scalar(node, "min", 1).value_or(-kUnbounded);
  const double high = scope.scalar(node, "max", 2).value_or(kUnbounded);
  if (low != 0) reject("the lower bound is {:g}; only 0 is supported", low);
  if (high >= kUnbounded) return append_relu(scope, node, {});
  return append_relu(scope, node, {.ceiling = static_cast<float>(high)});
}

}  // namespace eftrain::graph
