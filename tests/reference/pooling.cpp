#include <optional>

#include "reference/layers.h"

namespace eftrain::reference {
namespace {

std::size_t first_maximum(const graph::Window& window, const Tensor& x, const Position& out) {
  std::optional<std::size_t> best;
  for_each_tap(window, x, out.channel, out, [&](int /*tap*/, std::size_t in) {
    if (!best || x.values[in] > x.values[*best]) best = in;
  });
  return best.value();
}

int counted_taps(const graph::Axis& axis, int output, int size, bool count_padding) {
  const int begin = count_padding ? -axis.pad_before : 0;
  const int end = count_padding ? size + axis.pad_after : size;
  int count = 0;
  for (int tap = 0; tap < axis.kernel; ++tap) {
    const int position = tap_position(axis, output, tap);
    if (position >= begin && position < end) ++count;
  }
  return count;
}

/// Calls `visit(output index, input index, divisor)` for every term of every average.
template <typename Visit>
void for_each_term(const graph::AveragePool& pool, const Tensor& x, const Tensor& y,
                   const Visit& visit) {
  for_each_position(y, [&](const Position& out) {
    const int divisor =
        counted_taps(pool.window.rows, out.row, x.shape.height, pool.count_padding) *
        counted_taps(pool.window.columns, out.column, x.shape.width, pool.count_padding);
    for_each_tap(pool.window, x, out.channel, out,
                 [&](int /*tap*/, std::size_t in) { visit(out.index, in, divisor); });
  });
}

}  // namespace

void forward(const graph::MaxPool& pool, Forward& pass) {
  const double scale = pass.x.root_mean_square();
  for_each_position(pass.y, [&](const Position& out) {
    const double largest = pass.x.values[first_maximum(pool.window, pass.x, out)];
    pass.y.values[out.index] = largest;
    for_each_tap(pool.window, pass.x, out.channel, out, [&](int /*tap*/, std::size_t in) {
      pass.approach_kink(largest - pass.x.values[in], scale);
    });
  });
}

void backward(const graph::MaxPool& pool, Backward& pass) {
  for_each_position(pass.dy, [&](const Position& out) {
    pass.dx.values[first_maximum(pool.window, pass.x, out)] += pass.dy.values[out.index];
  });
}

void forward(const graph::AveragePool& pool, Forward& pass) {
  for_each_term(pool, pass.x, pass.y, [&](std::size_t out, std::size_t in, int divisor) {
    pass.y.values[out] += pass.x.values[in] / divisor;
  });
}

void backward(const graph::AveragePool& pool, Backward& pass) {
  for_each_term(pool, pass.x, pass.dy, [&](std::size_t out, std::size_t in, int divisor) {
    pass.dx.values[in] += pass.dy.values[out] / divisor;
  });
}

}  // namespace eftrain::reference
