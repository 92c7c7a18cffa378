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

void forward(const graph::Product& /*product*/, Forward& pass) {
  const std::size_t spread = pass.x.values.size() / pass.x2.values.size();
  for (std::size_t i = 0; i < pass.x.values.size(); ++i) {
    pass.y.values[i] = pass.x.values[i] * pass.x2.values[i / spread];
  }
}

void backward(const graph::Product& /*product*/, Backward& pass) {
  const std::size_t spread = pass.x.values.size() / pass.x2.values.size();
  for (std::size_t i = 0; i < pass.x.values.size(); ++i) {
    pass.dx.values[i] += pass.dy.values[i] * pass.x2.values[i / spread];
    pass.dx2.values[i / spread] += pass.dy.values[i] * pass.x.values[i];
  }
}

void forward(const graph::Concat& /*concat*/, Forward& pass) {
  int first = 0;
  for (const Tensor* part : pass.parts) {
    for_each_position(*part, [&](const Position& at) {
      pass.y.values[pass.y.index(at.image, first + at.channel, at.row, at.column)] =
          part->values[at.index];
    });
    first += part->shape.channels;
  }
}

void backward(const graph::Concat& /*concat*/, Backward& pass) {
  int first = 0;
  for (Tensor* part : pass.part_deltas) {
    for_each_position(*part, [&](const Position& at) {
      part->values[at.index] +=
          pass.dy.values[pass.dy.index(at.image, first + at.channel, at.row, at.column)];
    });
    first += part->shape.channels;
  }
}

void forward(const graph::Scale& scale, Forward& pass) {
  for_each_position(pass.x, [&](const Position& at) {
    const std::size_t own = at.channel % scale.factors.size();
    pass.y.values[at.index] = pass.x.values[at.index] * scale.factors[own] + scale.offsets[own];
  });
}

void backward(const graph::Scale& scale, Backward& pass) {
  for_each_position(pass.x, [&](const Position& at) {
    pass.dx.values[at.index] +=
        pass.dy.values[at.index] * scale.factors[at.channel % scale.factors.size()];
  });
}

void forward(const graph::LearntScale& scale, Forward& pass) {
  for_each_position(pass.x, [&](const Position& at) {
    const double x = pass.x.values[at.index];
    const double number = pass.parameters[scale.numbers][at.channel];
    pass.y.values[at.index] = scale.multiplies ? x * number : x + number;
  });
}

void backward(const graph::LearntScale& scale, Backward& pass) {
  for_each_position(pass.x, [&](const Position& at) {
    const double dy = pass.dy.values[at.index];
    pass.dx.values[at.index] +=
        scale.multiplies ? dy * pass.parameters[scale.numbers][at.channel] : dy;
    pass.gradient(scale.numbers, scale.multiplies ? Role::kWeight : Role::kBias)[at.channel] +=
        scale.multiplies ? dy * pass.x.values[at.index] : dy;
  });
}

void forward(const graph::Dropout& /*dropout*/, Forward& pass) {
  pass.y.values = pass.x.values;
  for (std::size_t i = 0; i < pass.mask.size(); ++i) pass.y.values[i] *= pass.mask[i];
}

void backward(const graph::Dropout& /*dropout*/, Backward& pass) {
  for (std::size_t i = 0; i < pass.mask.size(); ++i)
    pass.dx.values[i] += pass.dy.values[i] * pass.mask[i];
}

}  // namespace eftrain::reference
