// The exact kernels' functions with per-channel values, against float64.

#include <gtest/gtest.h>

#include <cmath>

#include "device/engine/kernels.h"
#include "support/dice.h"

namespace eftrain::testing {
namespace {

/// Tiles of two blocks of 100 pixels, around a mean that is far from zero.
class ExactChannelFunctions : public ::testing::Test {
 protected:
  static constexpr int kLanes = 6;
  static constexpr int kBlocks = 2;
  static constexpr int kPixels = 100;
  static constexpr int kChannels = kBlocks * kLanes;
  /// The most that one rounding changes a number, as a share of it.
  static constexpr double kRounding = 0x1p-24;

  static int place(int channel, int pixel) {
    return (channel / kLanes * kPixels + pixel) * kLanes + channel % kLanes;
  }

  void run(isa::Vector vector, std::vector<float>& operand_b, std::vector<float>& target) {
    vector.walk.blocks = kBlocks;
    isa::Board board;
    board.array = kLanes;
    const auto maps = [](std::vector<float>& values) {
      return device::Placement{.first = values.data(), .block_stride = kPixels};
    };
    const device::VectorViews::Rows rows{
        maps(a),
        maps(operand_b),
        maps(c),
        {.first = target.data(), .block_stride = vector.walk.pixel_block_stride},
        maps(c)};
    EXPECT_TRUE(device::make_exact_kernels(board)->vector(vector, {vector, rows, kLanes, 0}));
  }

  /// `first_term(place, q)` is what the first sum adds up.
  void expect_sums(isa::Function function, const auto& first_term) {
    isa::Vector sums;
    sums.function = function;
    sums.walk.columns = {.taps = kPixels, .limit = kPixels};
    sums.walk.source_block_stride = kPixels;
    sums.walk.pixel_block_stride = 1;
    sums.a.source = sums.b.source = sums.c.source = isa::Source::kWindow;
    sums.immediate = 0.5F;
    const std::vector<float> x = c;
    std::vector<float> target = dice.floats(isa::kChannelValues * kChannels, 999, 1001);
    const std::vector<float> centres(target.begin() + 2 * kChannels, target.end());
    run(sums, b, target);
    for (int channel = 0; channel < kChannels; ++channel) {
      for (const int power : {0, 1}) {
        double sum = 0;
        double size = 0;
        for (int pixel = 0; pixel < kPixels; ++pixel) {
          const double q = double{x[place(channel, pixel)]} - centres[channel];
          const double term = first_term(place(channel, pixel), q) * std::pow(q, power);
          sum += term;
          size += std::abs(term);
        }
        EXPECT_NEAR(target[power * kChannels + channel], sum, kPixels * kRounding * size);
      }
      EXPECT_EQ(target[2 * kChannels + channel], centres[channel]);
    }
  }

  Dice dice{1};
  std::vector<float> a = dice.floats(kChannels * kPixels);
  std::vector<float> b = dice.floats(kChannels * kPixels);
  std::vector<float> c = dice.floats(kChannels * kPixels, 999, 1001);
};

TEST_F(ExactChannelFunctions, MixIsWithinThreeRoundings) {
  isa::Vector mix;
  mix.function = isa::Function::kMix;
  mix.walk.columns = {.count = kPixels, .limit = kPixels};
  mix.walk.pixel_block_stride = kPixels;
  mix.a.source = mix.c.source = isa::Source::kPixel;
  mix.b.source = isa::Source::kChannel;
  mix.immediate = 600;
  std::vector<float> values = dice.floats(isa::kChannelValues * kChannels);
  std::vector<float> result(a.size());
  for (const bool clamp : {false, true}) {
    mix.clamp = clamp;
    run(mix, values, result);
    for (int channel = 0; channel < kChannels; ++channel) {
      for (int pixel = 0; pixel < kPixels; ++pixel) {
        const int at = place(channel, pixel);
        const double first = double{a[at]} * values[channel];
        const double second = double{c[at]} * values[kChannels + channel];
        const double third = values[2 * kChannels + channel];
        const double sum = first + second + third;
        EXPECT_NEAR(result[at], clamp ? std::clamp(sum, 0.0, 600.0) : sum,
                    3 * kRounding * (std::abs(first) + std::abs(second) + std::abs(third)));
      }
    }
  }
}

TEST_F(ExactChannelFunctions, MomentsLoseNothingToALargeMean) {
  const std::vector<float> before = c;
  expect_sums(isa::Function::kMoments, [](int, double q) { return q; });
  EXPECT_EQ(c, before);
}

TEST_F(ExactChannelFunctions, GradientSumsLeaveTheGatedGradient) {
  b[0] = 0;
  b[1] = 0.5F;
  std::vector<float> gated = a;
  for (std::size_t at = 0; at < a.size(); ++at) {
    if (b[at] <= 0 || b[at] >= 0.5F) gated[at] = 0;
  }
  expect_sums(isa::Function::kGradientSums, [&](int at, double) { return gated[at]; });
  EXPECT_EQ(c, gated);
}

}  // namespace
}  // namespace eftrain::testing
