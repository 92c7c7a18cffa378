#include "graph/import/fusion.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <set>
#include <utility>

#include "graph/activations.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// Layers by their outputs. The last is a function of `source` alone, and only they read the
/// others.
struct PointwiseRun {
  TensorId source = 0;
  std::set<TensorId> outputs = {};
};

bool is_pointwise(const Network& network, const Layer& layer) {
  const Operation& operation = layer.operation;
  if (const auto* scale = std::get_if<Scale>(&operation)) return scale->factors.size() == 1;
  if (std::holds_alternative<Product>(operation))
    return network.shape(layer.inputs[1]) == layer.output;
  return std::holds_alternative<Relu>(operation) || std::holds_alternative<Activation>(operation) ||
         std::holds_alternative<Add>(operation);
}

/// `y` is the second input, if there is one.
double pointwise_value(const Operation& operation, double x, double y) {
  if (const auto* scale = std::get_if<Scale>(&operation))
    return x * scale->factors[0] + scale->offsets[0];
  if (const auto* activation = std::get_if<Activation>(&operation)) return value_at(*activation, x);
  if (const auto* relu = std::get_if<Relu>(&operation)) {
    if (x < 0) return x * relu->negative_slope;
    return relu->ceiling ? std::min<double>(x, *relu->ceiling) : x;
  }
  return std::holds_alternative<Add>(operation) ? x + y : x * y;
}

double run_value(const Imported& imported, const PointwiseRun& run, double x) {
  std::map<TensorId, double> values{{run.source, x}};
  for (const TensorId output : run.outputs) {
    const Layer& layer = imported.network.layers[output - 1];
    const double first = values.at(layer.inputs.front());
    values[output] = imported.comparisons.contains(output)
                         ? static_cast<double>(first > 0)
                         : pointwise_value(layer.operation, first, values.at(layer.inputs.back()));
  }
  return values.rbegin()->second;
}

bool spells(const Imported& imported, const PointwiseRun& run, const Activation& activation) {
  // The file's constants are rounded to FP32.
  constexpr double kTolerance = 1e-6;
  const auto agrees = [&](double x) {
    const double wanted = value_at(activation, x);
    return std::abs(run_value(imported, run, x) - wanted) <=
           kTolerance * std::max(1.0, std::abs(wanted));
  };
  // Closely where activations bend, and then far out, where a ceiling would show.
  for (int step = 0; step <= 256 + 64; ++step) {
    const double x = step <= 256 ? step / 32.0 : std::ldexp(8.0, step - 256);
    if (!agrees(x) || !agrees(-x)) return false;
  }
  return true;
}

std::optional<Activation> spelled_activation(const Imported& imported, const PointwiseRun& run) {
  using Kind = Activation::Kind;
  const bool bends = std::ranges::any_of(run.outputs, [&](TensorId output) {
    const Operation& operation = imported.network.layers[output - 1].operation;
    return std::holds_alternative<Activation>(operation) ||
           std::holds_alternative<Product>(operation);
  });
  if (!bends || run.outputs.size() < 2) return std::nullopt;
  for (const Kind kind : {Kind::kSilu, Kind::kHardSwish, Kind::kGelu, Kind::kGeluByTanh,
                          Kind::kMish, Kind::kSigmoid, Kind::kTanh, Kind::kSoftplus}) {
    if (spells(imported, run, {kind})) return Activation{kind};
  }
  const double gain = run_value(imported, run, 1);
  const double floor = run_value(imported, run, -1000);
  if (!(gain > 0 && floor < 0)) return std::nullopt;
  const Activation elu{Kind::kElu, static_cast<float>(-floor / gain), static_cast<float>(gain)};
  return std::isnormal(elu.alpha) && spells(imported, run, elu) ? std::optional(elu) : std::nullopt;
}

/// The longest run that ends in `end` and is an activation.
std::optional<std::pair<PointwiseRun, Activation>> longest_spelling(const Imported& imported,
                                                                    const std::vector<int>& readers,
                                                                    TensorId end) {
  const Network& network = imported.network;
  constexpr std::size_t kLongestRun = 20;
  std::optional<std::pair<PointwiseRun, Activation>> found;
  PointwiseRun run;
  // What the run reads from outside itself, and how often.
  std::map<TensorId, int> read{{end, readers[end]}};
  while (run.outputs.size() < kLongestRun) {
    const auto [newest, count] = *read.rbegin();
    if (newest == 0 || count != readers[newest]) break;
    const Layer& layer = network.layers[newest - 1];
    if (!is_pointwise(network, layer)) break;
    read.erase(newest);
    run.outputs.insert(newest);
    for (const TensorId input : layer.inputs) ++read[input];
    if (read.size() > 1) continue;
    run.source = read.begin()->first;
    if (const auto activation = spelled_activation(imported, run)) found = {run, *activation};
  }
  return found;
}

/// `heirs` gives each tensor itself, or else the tensor that stands for it from now on.
void drop_layers(Imported& imported, const std::vector<TensorId>& heirs) {
  std::vector<Layer>& layers = imported.network.layers;
  std::vector<TensorId> renumbered(heirs.size());
  TensorId kept = 0;
  for (TensorId tensor = 1; tensor < std::ssize(heirs); ++tensor) {
    if (heirs[tensor] != tensor) continue;
    std::swap(layers[kept], layers[tensor - 1]);
    imported.layer_nodes[kept] = imported.layer_nodes[tensor - 1];
    renumbered[tensor] = ++kept;
  }
  layers.resize(kept);
  imported.layer_nodes.resize(kept);
  const auto now = [&](TensorId tensor) { return renumbered[heirs[tensor]]; };
  for (Layer& layer : layers) std::ranges::transform(layer.inputs, layer.inputs.begin(), now);
  for (FeatureNode& node : imported.feature_nodes) node.output.tensor = now(node.output.tensor);
  for (FixedConstant& constant : imported.fixed_constants)
    constant.layer = now(constant.layer + 1) - 1;
}

std::vector<TensorId> every_tensor(const Network& network) {
  std::vector<TensorId> tensors(network.layers.size() + 1);
  std::iota(tensors.begin(), tensors.end(), 0);
  return tensors;
}

}  // namespace

void fuse_activations(Imported& imported) {
  Network& network = imported.network;
  std::vector<TensorId> heirs = every_tensor(network);
  std::vector<int> readers(heirs.size());
  for (const Layer& layer : network.layers) {
    for (const TensorId input : layer.inputs) ++readers[input];
  }
  for (TensorId end = network.logits(); end > 0; --end) {
    if (heirs[end] != end) continue;
    const auto found = longest_spelling(imported, readers, end);
    if (!found) continue;
    for (const TensorId output : found->first.outputs) heirs[output] = end;
    network.layers[end - 1].operation = found->second;
    network.layers[end - 1].inputs = {found->first.source};
  }
  for (const TensorId comparison : std::exchange(imported.comparisons, {})) {
    if (heirs[comparison] != comparison) continue;
    reject("node '{}' (Greater): a comparison is supported only as a part of ELU or Softplus",
           network.layers[comparison - 1].name);
  }
  drop_layers(imported, heirs);
}

void take_sigmoid_as_head(Imported& imported) {
  Network& network = imported.network;
  const auto* const last = std::get_if<Activation>(&network.layers.back().operation);
  if (network.head != Head::kLogits || network.layers.size() < 2 || last == nullptr ||
      last->kind != Activation::Kind::kSigmoid) {
    return;
  }
  std::vector<TensorId> heirs = every_tensor(network);
  heirs.back() = network.layers.back().inputs.front();
  drop_layers(imported, heirs);
  network.head = Head::kSigmoid;
}

}  // namespace eftrain::graph
