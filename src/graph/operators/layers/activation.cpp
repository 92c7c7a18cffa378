#include <algorithm>
#include <array>

#include "graph/activations.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Features activated(Scope& scope, const Node& node, const Activation& activation) {
  return scope.pass_through(node, activation, scope.features(node, 0));
}

}  // namespace

Value import_activation(Scope& scope, Node& node) {
  using Kind = Activation::Kind;
  // These have the names of their operators, and no attributes.
  constexpr std::array kPlain{Kind::kSigmoid,  Kind::kTanh,      Kind::kErf,
                              Kind::kSoftplus, Kind::kHardSwish, Kind::kMish};
  const auto name = [](Kind kind) { return form_of({kind}).name; };
  return activated(scope, node,
                   {kPlain.at(std::ranges::find(kPlain, node.op(), name) - kPlain.begin())});
}

Value import_elu(Scope& scope, Node& node) {
  constexpr float kSeluAlpha = 1.6732632F;
  constexpr float kSeluGain = 1.0507010F;
  const bool is_selu = node.op() == "Selu";
  return activated(scope, node,
                   {Activation::Kind::kElu, node.real("alpha").value_or(is_selu ? kSeluAlpha : 1),
                    is_selu ? node.real("gamma").value_or(kSeluGain) : 1});
}

Value import_gelu(Scope& scope, Node& node) {
  const std::string approximate = node.text("approximate").value_or("none");
  if (approximate == "tanh") return activated(scope, node, {Activation::Kind::kGeluByTanh});
  if (approximate != "none")
    reject("approximate is '{}'; it must be 'none' or 'tanh'", approximate);
  return activated(scope, node, {Activation::Kind::kGelu});
}

Value import_swish(Scope& scope, Node& node) {
  const float alpha = node.real("alpha").value_or(1);
  if (alpha != 1) reject("alpha is {}; only 1 is supported", alpha);
  return activated(scope, node, {Activation::Kind::kSilu});
}

// ONNX has no Erfc, but tf2onnx writes one in Keras's GELU.
Value import_erfc(Scope& scope, Node& node) {
  const Features erf = activated(scope, node, {Activation::Kind::kErf});
  return scope.pass_through(node, Scale{{-1}, {1}}, erf);
}

}  // namespace eftrain::graph
