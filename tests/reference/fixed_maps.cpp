#include "reference/layers.h"

namespace eftrain::reference {
namespace {

// Each calls `visit(output index, input index, weight)` for every term of its linear map.

void for_each_term(const graph::ChannelMap& map, const Tensor& x, const Tensor& y,
                   const auto& visit) {
  for (int image = 0; image < x.images; ++image) {
    for (const graph::Tie& tie : map.ties) {
      for (int pixel = 0; pixel < x.shape.pixels(); ++pixel)
        visit(y.index(image, tie.to) + pixel, x.index(image, tie.from) + pixel, tie.weight);
    }
  }
}

void for_each_term(const graph::Unflatten& unflatten, const Tensor& x, const Tensor& y,
                   const auto& visit) {
  for_each_position(y, [&](const Position& at) {
    const int last = (at.row * y.shape.width + at.column) * y.shape.channels + at.channel;
    visit(at.index, unflatten.from_channels_last ? x.index(at.image, last) : at.index, 1.0);
  });
}

std::vector<graph::Tie> ties_along(const std::optional<graph::Resampling>& axis, int size) {
  if (axis) return axis->ties;
  std::vector<graph::Tie> same(size);
  for (int place = 0; place < size; ++place) same[place] = {place, place};
  return same;
}

void for_each_term(const graph::Resample& resample, const Tensor& x, const Tensor& y,
                   const auto& visit) {
  for (const graph::Tie& row : ties_along(resample.rows, x.shape.height)) {
    for (const graph::Tie& column : ties_along(resample.columns, x.shape.width)) {
      for (int map = 0; map < x.images * x.shape.channels; ++map) {
        visit(y.index(0, map, row.to, column.to), x.index(0, map, row.from, column.from),
              double{row.weight} * column.weight);
      }
    }
  }
}

void map_forward(const auto& map, Forward& pass) {
  for_each_term(map, pass.x, pass.y, [&](std::size_t out, std::size_t in, double weight) {
    pass.y.values[out] += weight * pass.x.values[in];
  });
}

void map_backward(const auto& map, Backward& pass) {
  for_each_term(map, pass.x, pass.dy, [&](std::size_t out, std::size_t in, double weight) {
    pass.dx.values[in] += weight * pass.dy.values[out];
  });
}

}  // namespace

void forward(const graph::ChannelMap& map, Forward& pass) { map_forward(map, pass); }
void backward(const graph::ChannelMap& map, Backward& pass) { map_backward(map, pass); }

void forward(const graph::Unflatten& unflatten, Forward& pass) { map_forward(unflatten, pass); }
void backward(const graph::Unflatten& unflatten, Backward& pass) { map_backward(unflatten, pass); }

void forward(const graph::Resample& resample, Forward& pass) { map_forward(resample, pass); }
void backward(const graph::Resample& resample, Backward& pass) { map_backward(resample, pass); }

}  // namespace eftrain::reference
