#include <functional>

#include "reference/layers.h"

namespace eftrain::reference {
namespace {

/// Which values are normalised together, and which number of the scale and the shift each meets.
struct Grouping {
  std::function<std::size_t(const Position&)> group;
  std::function<std::size_t(const Position&)> number;
};

Grouping grouping_of(const graph::GroupNorm& norm, const Shape& shape) {
  return {[=](const Position& at) { return at.index / (shape.elements() / norm.groups); },
          [](const Position& at) { return at.channel; }};
}

Grouping grouping_of(const graph::LayerNorm& norm, const Shape& shape) {
  if (norm.whole_map) {
    return {[](const Position& at) { return at.image; },
            [=](const Position& at) { return at.index % shape.elements(); }};
  }
  return {[=](const Position& at) { return at.image * shape.pixels() + at.index % shape.pixels(); },
          [](const Position& at) { return at.channel; }};
}

/// For each value, its group's mean of `term(position)`.
Values group_means(const Tensor& x, const Grouping& grouping, const auto& term) {
  Values sums(x.values.size());
  Values counts(x.values.size());
  for_each_position(x, [&](const Position& at) {
    sums[grouping.group(at)] += term(at);
    ++counts[grouping.group(at)];
  });
  Values means;
  for_each_position(x, [&](const Position& at) {
    means.push_back(sums[grouping.group(at)] / counts[grouping.group(at)]);
  });
  return means;
}

struct Normalised {
  Normalised(const Tensor& x, const Grouping& grouping, double epsilon)
      : mean(group_means(x, grouping, [&](const Position& at) { return x.values[at.index]; })),
        deviation(group_means(x, grouping, [&](const Position& at) {
          return std::pow(x.values[at.index] - mean[at.index], 2);
        })) {
    for (std::size_t i = 0; i < mean.size(); ++i) {
      deviation[i] = std::sqrt(deviation[i] + epsilon);
      values.push_back((x.values[i] - mean[i]) / deviation[i]);
    }
  }

  Values mean;
  Values deviation;
  Values values;
};

void normalise(const graph::SampleNorm& norm, const Grouping& grouping, Forward& pass) {
  const Normalised normalised(pass.x, grouping, norm.epsilon);
  const double size = pass.x.root_mean_square();
  for_each_position(pass.x, [&](const Position& at) {
    double& y = pass.y.values[at.index] = normalised.values[at.index];
    if (norm.scale) y *= pass.parameters[*norm.scale][grouping.number(at)];
    if (norm.shift) y += pass.parameters[*norm.shift][grouping.number(at)];
    pass.cancellation =
        std::max(pass.cancellation, std::max(std::abs(normalised.mean[at.index]), size) /
                                        normalised.deviation[at.index]);
  });
}

void normalise_backward(const graph::SampleNorm& norm, const Grouping& grouping, Backward& pass) {
  const Normalised normalised(pass.x, grouping, norm.epsilon);
  const auto scaled = [&](const Position& at) {
    return pass.dy.values[at.index] *
           (norm.scale ? pass.parameters[*norm.scale][grouping.number(at)] : 1);
  };
  const Values mean_dy = group_means(pass.x, grouping, scaled);
  const Values mean_dy_x = group_means(pass.x, grouping, [&](const Position& at) {
    return scaled(at) * normalised.values[at.index];
  });
  for_each_position(pass.x, [&](const Position& at) {
    const std::size_t i = at.index;
    pass.dx.values[i] +=
        (scaled(at) - mean_dy[i] - normalised.values[i] * mean_dy_x[i]) / normalised.deviation[i];
    if (norm.scale)
      pass.gradient(*norm.scale, Role::kNormScale)[grouping.number(at)] +=
          pass.dy.values[i] * normalised.values[i];
    if (norm.shift)
      pass.gradient(*norm.shift, Role::kNormShift)[grouping.number(at)] += pass.dy.values[i];
  });
}

}  // namespace

void forward(const graph::GroupNorm& norm, Forward& pass) {
  normalise(norm, grouping_of(norm, pass.x.shape), pass);
}

void backward(const graph::GroupNorm& norm, Backward& pass) {
  normalise_backward(norm, grouping_of(norm, pass.x.shape), pass);
}

void forward(const graph::LayerNorm& norm, Forward& pass) {
  normalise(norm, grouping_of(norm, pass.x.shape), pass);
}

void backward(const graph::LayerNorm& norm, Backward& pass) {
  normalise_backward(norm, grouping_of(norm, pass.x.shape), pass);
}

}  // namespace eftrain::reference
