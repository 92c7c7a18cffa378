#include "reference/layers.h"

namespace eftrain::reference {

void forward(const graph::Relu& relu, Forward& pass) {
  const double scale = pass.x.root_mean_square();
  for (std::size_t i = 0; i < pass.x.values.size(); ++i) {
    const double x = pass.x.values[i];
    pass.y.values[i] = x > 0 ? x : x * relu.negative_slope;
    pass.approach_kink(x, scale);
    if (!relu.ceiling) continue;
    pass.y.values[i] = std::min<double>(pass.y.values[i], *relu.ceiling);
    pass.approach_kink(x - *relu.ceiling, scale);
  }
}

void backward(const graph::Relu& relu, Backward& pass) {
  for (std::size_t i = 0; i < pass.x.values.size(); ++i) {
    const double x = pass.x.values[i];
    if (relu.ceiling && x >= *relu.ceiling) continue;
    pass.dx.values[i] += pass.dy.values[i] * (x > 0 ? 1.0 : relu.negative_slope);
  }
}

void forward(const graph::Add& /*add*/, Forward& pass) {
  for (std::size_t i = 0; i < pass.x.values.size(); ++i) {
    pass.y.values[i] = pass.x.values[i] + pass.x2.values[i];
  }
}

void backward(const graph::Add& /*add*/, Backward& pass) {
  for (std::size_t i = 0; i < pass.x.values.size(); ++i) {
    pass.dx.values[i] += pass.dy.values[i];
    pass.dx2.values[i] += pass.dy.values[i];
  }
}

}  // namespace eftrain::reference
