#include "reference/layers.h"

namespace eftrain::reference {
namespace {

double values_a_channel(const Tensor& x) {
  return static_cast<double>(x.images * x.shape.pixels());
}

/// Each channel's mean of `term(position)`.
template <typename Term>
Values channel_means(const Tensor& x, const Term& term) {
  Values means(x.shape.channels);
  for_each_position(x, [&](const Position& at) { means[at.channel] += term(at); });
  for (double& mean : means) mean /= values_a_channel(x);
  return means;
}

/// The statistics that a pass normalises with: the batch's when training, else the running ones.
struct Statistics {
  Statistics(const graph::BatchNorm& norm, const Tensor& x, const std::vector<Values>& parameters,
             bool training)
      : mean(parameters[norm.running_mean]),
        variance(parameters[norm.running_variance]),
        epsilon(norm.epsilon) {
    if (!training) return;
    mean = channel_means(x, [&](const Position& at) { return x.values[at.index]; });
    variance = channel_means(
        x, [&](const Position& at) { return std::pow(x.values[at.index] - mean[at.channel], 2); });
  }

  [[nodiscard]] double deviation(int channel) const {
    return std::sqrt(variance[channel] + epsilon);
  }
  [[nodiscard]] double normalised(const Tensor& x, const Position& at) const {
    return (x.values[at.index] - mean[at.channel]) / deviation(at.channel);
  }

  Values mean;
  Values variance;
  double epsilon;
};

}  // namespace

void forward(const graph::BatchNorm& norm, Forward& pass) {
  const Statistics statistics(norm, pass.x, pass.parameters, pass.training);
  const Values& scale = pass.parameters[norm.scale];
  const Values& shift = pass.parameters[norm.shift];
  for_each_position(pass.x, [&](const Position& at) {
    pass.y.values[at.index] =
        statistics.normalised(pass.x, at) * scale[at.channel] + shift[at.channel];
  });
  if (!pass.training) return;

  const double count = values_a_channel(pass.x);
  const double kept = norm.momentum;
  for (int channel = 0; channel < pass.x.shape.channels; ++channel) {
    double& mean = pass.parameters[norm.running_mean][channel];
    double& variance = pass.parameters[norm.running_variance][channel];
    pass.cancellation = std::max(
        pass.cancellation, std::abs(statistics.mean[channel]) / statistics.deviation(channel));
    mean = kept * mean + (1 - kept) * statistics.mean[channel];
    variance = kept * variance + (1 - kept) * statistics.variance[channel] * count / (count - 1);
  }
}

void backward(const graph::BatchNorm& norm, Backward& pass) {
  const Statistics statistics(norm, pass.x, pass.parameters, pass.training);
  const Values& dy = pass.dy.values;
  const Values mean_dy = channel_means(pass.x, [&](const Position& at) { return dy[at.index]; });
  const Values mean_dy_x = channel_means(
      pass.x, [&](const Position& at) { return dy[at.index] * statistics.normalised(pass.x, at); });

  const Values& scale = pass.parameters[norm.scale];

  for_each_position(pass.x, [&](const Position& at) {
    const double normalised = statistics.normalised(pass.x, at);
    if (norm.affine) {
      pass.gradient(norm.scale, Role::kNormScale)[at.channel] += dy[at.index] * normalised;
      pass.gradient(norm.shift, Role::kNormShift)[at.channel] += dy[at.index];
    }
    const double through_statistics =
        pass.training ? mean_dy[at.channel] + normalised * mean_dy_x[at.channel] : 0;
    pass.dx.values[at.index] +=
        (dy[at.index] - through_statistics) * scale[at.channel] / statistics.deviation(at.channel);
  });
}

}  // namespace eftrain::reference
