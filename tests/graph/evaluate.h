#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "graph/network.h"

namespace eftrain::graph::test {

using Values = std::vector<double>;

/// Whole numbers from -5 to 5.
inline Values test_image(const Shape& shape) {
  Values image(shape.elements());
  for (std::size_t i = 0; i < image.size(); ++i) image[i] = static_cast<double>(i * 7 % 11) - 5;
  return image;
}

/// One output element of a layer, straight from the definitions in network.h.
struct Element {
  const Network& network;
  const Layer& layer;
  const std::vector<Values>& tensors;
  int channel;
  int row;
  int column;

  [[nodiscard]] const Shape& shape() const { return network.shape(layer.inputs[0]); }
  [[nodiscard]] double at(int c, int y, int x, int input = 0) const {
    return tensors[layer.inputs[input]][(c * shape().height + y) * shape().width + x];
  }
  [[nodiscard]] double per_channel(std::optional<ParameterId> id) const {
    return id ? network.parameters[*id].values[channel] : 0;
  }

  /// Calls `visit(tap, value)` for the taps inside the input. Returns how many are not overhang.
  template <typename Visit>
  int scan(const Window& window, int c, const Visit& visit) const {
    const auto& [rows, columns] = window;
    int padded_taps = 0;
    for (int tap = 0; tap < rows.kernel * columns.kernel; ++tap) {
      const int y = row * rows.stride + tap / columns.kernel * rows.dilation - rows.pad_before;
      const int x =
          column * columns.stride + tap % columns.kernel * columns.dilation - columns.pad_before;
      padded_taps += y < shape().height + rows.pad_after && x < shape().width + columns.pad_after;
      if (y >= 0 && x >= 0 && y < shape().height && x < shape().width) visit(tap, at(c, y, x));
    }
    return padded_taps;
  }

  double operator()(const Conv& conv) const {
    const int inputs = shape().channels / conv.groups;
    const int first = channel / (layer.output.channels / conv.groups) * inputs;
    const int taps = conv.window.rows.kernel * conv.window.columns.kernel;
    double sum = per_channel(conv.bias);
    for (int c = 0; c < inputs; ++c) {
      const float* filter = &network.parameters[conv.weight].values[(channel * inputs + c) * taps];
      scan(conv.window, first + c, [&](int tap, double value) { sum += filter[tap] * value; });
    }
    return sum;
  }
  double operator()(const Dense& dense) const {
    const Values& input = tensors[layer.inputs[0]];
    const float* weights = &network.parameters[dense.weight].values[channel * input.size()];
    return std::inner_product(input.begin(), input.end(), weights, per_channel(dense.bias));
  }
  double operator()(const BatchNorm& norm) const {
    const double centred = at(channel, row, column) - per_channel(norm.running_mean);
    const double deviation = std::sqrt(per_channel(norm.running_variance) + norm.epsilon);
    return centred / deviation * per_channel(norm.scale) + per_channel(norm.shift);
  }
  double operator()(const Relu& relu) const {
    const double value = at(channel, row, column);
    if (value < 0) return value * relu.negative_slope;
    return relu.ceiling ? std::min<double>(value, *relu.ceiling) : value;
  }
  double operator()(const MaxPool& pool) const {
    double most = -std::numeric_limits<double>::infinity();
    scan(pool.window, channel, [&](int /*tap*/, double value) { most = std::max(most, value); });
    return most;
  }
  double operator()(const AveragePool& pool) const {
    double sum = 0;
    int inside = 0;
    const int padded = scan(pool.window, channel, [&](int /*tap*/, double value) {
      sum += value;
      ++inside;
    });
    return sum / (pool.count_padding ? padded : inside);
  }
  double operator()(const Add& /*add*/) const {
    return at(channel, row, column) + at(channel, row, column, 1);
  }
  double operator()(const Concat& /*concat*/) const {
    int own = channel;
    int part = 0;
    while (own >= network.shape(layer.inputs[part]).channels)
      own -= network.shape(layer.inputs[part++]).channels;
    return at(own, row, column, part);
  }
  double operator()(const Scale& scale) const {
    const std::size_t own = channel % scale.factors.size();
    return at(channel, row, column) * scale.factors[own] + scale.offsets[own];
  }
  double operator()(const LearntScale& scale) const {
    const double value = at(channel, row, column);
    return scale.multiplies ? value * per_channel(scale.numbers)
                            : value + per_channel(scale.numbers);
  }
  double operator()(const Dropout& /*dropout*/) const { return at(channel, row, column); }
  double operator()(const ChannelMap& map) const {
    double sum = 0;
    for (const Tie& tie : map.ties)
      sum += tie.to == channel ? tie.weight * at(tie.from, row, column) : 0;
    return sum;
  }
  double operator()(const Resample& resample) const {
    double sum = 0;
    for (const Tie& y : resample.rows.value_or(Resampling{1, {{row, row}}}).ties) {
      for (const Tie& x : resample.columns.value_or(Resampling{1, {{column, column}}}).ties) {
        if (y.to == row && x.to == column) sum += y.weight * x.weight * at(channel, y.from, x.from);
      }
    }
    return sum;
  }
  double operator()(const auto& /*other*/) const {
    throw std::logic_error("tests/reference has the mathematics of " + layer.name);
  }
};

/// The network's output for `test_image`, with its head applied.
inline Values evaluate(const Network& network) {
  std::vector<Values> tensors{test_image(network.input)};
  for (const Layer& layer : network.layers) {
    const auto [channels, height, width] = layer.output;
    Values output;
    for (int i = 0; i < channels * height * width; ++i) {
      const Element element{network,  layer, tensors, i / width / height, i / width % height,
                            i % width};
      output.push_back(std::visit(element, layer.operation));
    }
    tensors.push_back(output);
  }
  Values scores = tensors.back();
  if (network.head == Head::kLogits) return scores;
  double total = 0;
  for (const double score : scores) total += std::exp(score);
  for (double& score : scores) {
    score = network.head == Head::kSoftmax ? std::exp(score) / total : score - std::log(total);
  }
  return scores;
}

}  // namespace eftrain::graph::test
