#include "graph/operations.h"

namespace eftrain::graph {
namespace {

struct DisplayName {
  std::string_view operator()(const Conv& /*conv*/) const { return "Conv"; }
  std::string_view operator()(const Dense& /*dense*/) const { return "FC"; }
  std::string_view operator()(const BatchNorm& /*norm*/) const { return "BatchNorm"; }
  std::string_view operator()(const Relu& relu) const {
    if (relu.ceiling) return "ClippedReLU";
    return relu.negative_slope == 0 ? "ReLU" : "LeakyReLU";
  }
  std::string_view operator()(const MaxPool& /*pool*/) const { return "MaxPool"; }
  std::string_view operator()(const AveragePool& /*pool*/) const { return "AveragePool"; }
  std::string_view operator()(const Add& /*add*/) const { return "Add"; }
  std::string_view operator()(const Concat& /*concat*/) const { return "Concat"; }
  std::string_view operator()(const Scale& /*scale*/) const { return "Scale"; }
  std::string_view operator()(const LearntScale& /*scale*/) const { return "LearntScale"; }
  std::string_view operator()(const Dropout& /*dropout*/) const { return "Dropout"; }
};

std::vector<ParameterId> weight_and_bias(ParameterId weight, std::optional<ParameterId> bias) {
  if (bias) return {weight, *bias};
  return {weight};
}

}  // namespace

std::int64_t macs_per_image(const Network& network, const Layer& layer) {
  if (const auto* conv = std::get_if<Conv>(&layer.operation)) {
    return network.parameters[conv->weight].size() * layer.output.pixels();
  }
  if (const auto* dense = std::get_if<Dense>(&layer.operation)) {
    return network.parameters[dense->weight].size();
  }
  return 0;
}

std::int64_t operations_per_image(const Network& network) {
  std::int64_t first = 0;
  std::int64_t total = 0;
  for (const Layer& layer : network.layers) {
    const std::int64_t macs = macs_per_image(network, layer);
    if (first == 0) first = macs;
    total += macs;
  }
  return 2 * (3 * total - first);
}

std::string_view display_name(const Operation& operation) {
  return std::visit(DisplayName{}, operation);
}

std::vector<ParameterId> learnt_parameters(const Operation& operation) {
  if (const auto* conv = std::get_if<Conv>(&operation)) {
    return weight_and_bias(conv->weight, conv->bias);
  }
  if (const auto* dense = std::get_if<Dense>(&operation)) {
    return weight_and_bias(dense->weight, dense->bias);
  }
  if (const auto* scale = std::get_if<LearntScale>(&operation)) return {scale->numbers};
  const auto* const norm = std::get_if<BatchNorm>(&operation);
  if (norm != nullptr && !norm->frozen) return {norm->scale, norm->shift};
  return {};
}

std::vector<ParameterId> parameters_of(const Operation& operation) {
  if (const auto* norm = std::get_if<BatchNorm>(&operation)) {
    return {norm->scale, norm->shift, norm->running_mean, norm->running_variance};
  }
  return learnt_parameters(operation);
}

}  // namespace eftrain::graph
