// Each activation's compiled FP and BP, in the hardware's arithmetic and in the fast kernels',
// against float64.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <functional>

#include "device/engine/engine.h"
#include "graph/builder.h"
#include "graph/operations.h"
#include "reference/activations.h"
#include "support/compiled.h"

namespace eftrain::testing {
namespace {

/// Dense where the curves bend, every octave from the smallest normal number up, and each side of
/// every piece's end.
std::vector<float> inputs_over_the_range() {
  const char* const asked = std::getenv("EFTRAIN_ACTIVATION_POINTS");
  const int points = asked != nullptr ? std::atoi(asked) : 10'000;
  std::vector<float> inputs(points);
  Random random(1);
  for (int point = 0; point < points; ++point)
    inputs[point] = random.uniform(0, point % 2 == 0 ? 4 : 34);
  for (int exponent = -126; exponent < 126; ++exponent)
    inputs.push_back(std::ldexp(random.uniform(1, 2), exponent));
  for (int step = 1; step <= 32 * 32; ++step) {
    const float end = static_cast<float>(step) / 32;
    inputs.insert(inputs.end(), {std::nextafter(end, 0.0F), end});
  }
  const std::size_t positive = inputs.size();
  for (std::size_t index = 0; index < positive; ++index) inputs.push_back(-inputs[index]);
  inputs.push_back(0);
  return inputs;
}

struct ValuesAndSlopes {
  std::vector<float> values;
  std::vector<float> slopes;
};

/// The inputs are a learnt offset on zeros, so with gradients of one, its velocity is the slopes.
ValuesAndSlopes run_on_device(const std::vector<float>& inputs,
                              const std::function<void(graph::NetworkBuilder&)>& add_layers,
                              device::KernelsFactory kernels) {
  graph::NetworkBuilder net({static_cast<int>(inputs.size())});
  net.learnt_scale(0, inputs, /*multiplies=*/false);
  add_layers(net);
  const graph::Network network = net.finish();
  const isa::Board board = isa::find_board("pynq-z1");
  const auto layout = compiler::lay_out(
      network, board, {.momentum = 0.5F, .choose_tiling = compiler::largest_tiles});
  const compiler::Executable step = compile_for_fpga(layout, 1);
  const auto device = device::make_engine(board, {.kernels = kernels, .poison = true});
  device->reserve(step.dram_rows);
  const auto fill = [&](isa::RowRange rows, float value) {
    device->write(rows, [&](std::span<float> memory) {
      layout.logit_layout().pack(std::vector(inputs.size(), value), memory);
    });
  };
  device->write({0, layout.fixed_rows()},
                [&](std::span<float> memory) { layout.write_fixed(memory); });
  ValuesAndSlopes results{inputs, inputs};
  fill(step.input, 0);
  EXPECT_FALSE(device->load(step.forward.program)->run(0).non_finite);
  layout.logit_layout().unpack(device->read(step.logits), results.values);
  fill(step.logit_gradients, 1);
  EXPECT_FALSE(device->load(step.backward.program)->run(0).non_finite);
  layout.read_parameter(0, device->read(rows_of(layout.parameter(0).velocity.value())),
                        results.slopes);
  return results;
}

/// Relative where the truth is above 1.
double worst_error(const std::vector<float>& inputs, const std::vector<float>& got,
                   const std::function<double(double)>& truth) {
  double worst = 0;
  for (std::size_t index = 0; index < inputs.size(); ++index) {
    const double want = truth(inputs[index]);
    const double error = std::abs(got[index] - want) / std::max(std::abs(want), 1.0);
    worst = std::isnan(error) ? INFINITY : std::max(worst, error);
  }
  return worst;
}

void expect_near_float64(const std::string& name, const std::vector<float>& inputs,
                         const std::function<void(graph::NetworkBuilder&)>& add_layers,
                         const std::function<double(double)>& value,
                         const std::function<double(double)>& slope) {
  for (const device::KernelsFactory kernels :
       {device::make_exact_kernels, device::make_simd_kernels}) {
    const ValuesAndSlopes got = run_on_device(inputs, add_layers, kernels);
    const double of_values = worst_error(inputs, got.values, value);
    const double of_slopes = worst_error(inputs, got.slopes, slope);
    fmt::print("{:<12} {:<6} value {:.1e}  slope {:.1e}\n", name,
               kernels == device::make_exact_kernels ? "exact" : "cpu", of_values, of_slopes);
    EXPECT_LE(of_values, 2e-6) << name;
    EXPECT_LE(of_slopes, 2e-6) << name;
  }
}

TEST(Activations, FromCurvesAreWithin2MillionthsOfFloat64) {
  using Kind = graph::Activation::Kind;
  std::vector<graph::Activation> activations{{Kind::kElu, 1.67326324F, 1.05070099F},
                                             {Kind::kElu, 3}};
  for (int kind = 0; kind <= static_cast<int>(Kind::kMish); ++kind)
    activations.push_back({static_cast<Kind>(kind)});
  const std::vector<float> inputs = inputs_over_the_range();
  for (const graph::Activation& activation : activations) {
    expect_near_float64(
        std::string(graph::display_name(activation)), inputs,
        [&](graph::NetworkBuilder& net) { net.append("f", activation, {net.last()}); },
        std::bind_front(reference::activation_value, activation),
        std::bind_front(reference::activation_slope, activation));
  }
}

TEST(Activations, PReluIsWithin2MillionthsOfFloat64) {
  expect_near_float64(
      "PReLU", inputs_over_the_range(),
      [](graph::NetworkBuilder& net) {
        const std::vector slopes(net.shape(0).channels, 0.25F);
        net.append("f", graph::PRelu{net.add_parameter("slopes", slopes)}, {net.last()});
      },
      [](double x) { return x > 0 ? x : x / 4; }, [](double x) { return x > 0 ? 1 : 0.25; });
}

TEST(Activations, HardSigmoidIsWithin2MillionthsOfFloat64) {
  // ONNX gives its slope as a float, which moves each corner by a rounding.
  std::vector<float> inputs = inputs_over_the_range();
  std::erase_if(inputs, [](float x) { return std::abs(x) == std::nextafter(3.0F, 0.0F); });
  expect_near_float64(
      "HardSigmoid", inputs,
      [](graph::NetworkBuilder& net) {
        net.relu(net.scale(net.last(), {{1.0F / 6}, {0.5F}}), {.ceiling = 1});
      },
      [](double x) { return std::clamp(x / 6 + 0.5, 0.0, 1.0); },
      [](double x) { return std::abs(x) < 3 ? 1.0 / 6 : 0; });
}

}  // namespace
}  // namespace eftrain::testing
