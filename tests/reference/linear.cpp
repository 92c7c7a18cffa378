#include "reference/layers.h"

namespace eftrain::reference {
namespace {

/// Calls `visit(output index, input index, weight index)` for every product of the convolution.
template <typename Visit>
void for_each_product(const graph::Conv& conv, const Tensor& x, const Tensor& y,
                      const Visit& visit) {
  const int group_inputs = x.shape.channels / conv.groups;
  const int group_outputs = y.shape.channels / conv.groups;
  const int taps = conv.window.rows.kernel * conv.window.columns.kernel;
  for_each_position(y, [&](const Position& out) {
    const int first_input = out.channel / group_outputs * group_inputs;
    for (int i = 0; i < group_inputs; ++i) {
      const std::size_t kernel = static_cast<std::size_t>(out.channel) * group_inputs + i;
      for_each_tap(conv.window, x, first_input + i, out,
                   [&](int tap, std::size_t in) { visit(out.index, in, kernel * taps + tap); });
    }
  });
}

/// A dense layer is a convolution whose kernel covers its input.
graph::Conv as_conv(const graph::Dense& dense, const Shape& input) {
  return {.window = {.rows = {.kernel = input.height}, .columns = {.kernel = input.width}},
          .weight = dense.weight,
          .bias = dense.bias};
}

/// The convolution from its output to its input has the same products.
graph::Conv as_conv(const graph::ConvTranspose& conv) {
  return {conv.window, conv.groups, conv.weight, conv.bias};
}

void add_bias(std::optional<graph::ParameterId> id, Forward& pass) {
  if (!id) return;
  const Values& bias = pass.parameters[*id];
  for_each_position(pass.y,
                    [&](const Position& out) { pass.y.values[out.index] += bias[out.channel]; });
}

void sum_bias_gradient(std::optional<graph::ParameterId> id, Backward& pass) {
  if (!id) return;
  Values& d_bias = pass.gradient(*id, Role::kBias);
  for_each_position(pass.dy,
                    [&](const Position& out) { d_bias[out.channel] += pass.dy.values[out.index]; });
}

}  // namespace

void forward(const graph::Conv& conv, Forward& pass) {
  const Values& weight = pass.parameters[conv.weight];
  for_each_product(conv, pass.x, pass.y, [&](std::size_t out, std::size_t in, std::size_t w) {
    pass.y.values[out] += pass.x.values[in] * weight[w];
  });
  add_bias(conv.bias, pass);
}

void backward(const graph::Conv& conv, Backward& pass) {
  const Values& weight = pass.parameters[conv.weight];
  Values& d_weight = pass.gradient(conv.weight);
  for_each_product(conv, pass.x, pass.dy, [&](std::size_t out, std::size_t in, std::size_t w) {
    pass.dx.values[in] += pass.dy.values[out] * weight[w];
    d_weight[w] += pass.dy.values[out] * pass.x.values[in];
  });
  sum_bias_gradient(conv.bias, pass);
}

void forward(const graph::ConvTranspose& conv, Forward& pass) {
  const Values& weight = pass.parameters[conv.weight];
  for_each_product(as_conv(conv), pass.y, pass.x,
                   [&](std::size_t in, std::size_t out, std::size_t w) {
                     pass.y.values[out] += pass.x.values[in] * weight[w];
                   });
  add_bias(conv.bias, pass);
}

void backward(const graph::ConvTranspose& conv, Backward& pass) {
  const Values& weight = pass.parameters[conv.weight];
  Values& d_weight = pass.gradient(conv.weight);
  for_each_product(as_conv(conv), pass.dy, pass.x,
                   [&](std::size_t in, std::size_t out, std::size_t w) {
                     pass.dx.values[in] += pass.dy.values[out] * weight[w];
                     d_weight[w] += pass.dy.values[out] * pass.x.values[in];
                   });
  sum_bias_gradient(conv.bias, pass);
}

void forward(const graph::Dense& dense, Forward& pass) {
  forward(as_conv(dense, pass.x.shape), pass);
}

void backward(const graph::Dense& dense, Backward& pass) {
  backward(as_conv(dense, pass.x.shape), pass);
}

}  // namespace eftrain::reference
