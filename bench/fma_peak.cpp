// The processor's rate of fused multiply-adds with no memory traffic, on the widest vectors.
// usage: fma_peak THREADS

#include "device/engine/simd/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fma_peak.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <future>
#include <vector>

HWY_BEFORE_NAMESPACE();
namespace eftrain::bench {
namespace HWY_NAMESPACE {

/// Returns how many operations it did.
double multiply_and_add(float seed) {
  namespace hn = hwy::HWY_NAMESPACE;
  [[maybe_unused]] volatile float kept = 0;
  constexpr int kTurns = 100'000'000;
  // Enough to fill two pipelines of six stages.
  constexpr int kChains = 12;
  const hn::ScalableTag<float> d;
  const auto factor = hn::Set(d, 1 / seed);
  hn::Vec<decltype(d)> chains[kChains];
#pragma GCC unroll 12
  for (int i = 0; i < kChains; ++i) chains[i] = hn::Set(d, seed + static_cast<float>(i));
  for (int turn = 0; turn < kTurns; ++turn) {
#pragma GCC unroll 12
    for (auto& chain : chains) chain = hn::MulAdd(chain, factor, factor);
  }
#pragma GCC unroll 12
  for (const auto& chain : chains) kept = hn::GetLane(chain);
  return 2.0 * kChains * kTurns * static_cast<double>(hn::Lanes(d));
}

}  // namespace HWY_NAMESPACE
}  // namespace eftrain::bench
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace eftrain::bench {

HWY_EXPORT(multiply_and_add);

double peak_gflops(int threads) {
  const auto start = std::chrono::steady_clock::now();
  std::vector<std::future<double>> counts(threads);
  for (std::future<double>& count : counts) {
    count = std::async(std::launch::async, [&] {
      return HWY_DYNAMIC_DISPATCH(multiply_and_add)(static_cast<float>(threads + 1));
    });
  }
  double operations = 0;
  for (std::future<double>& count : counts) operations += count.get();
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  return operations / time.count() / 1e9;
}

}  // namespace eftrain::bench

int main(int argc, char** argv) {
  const int threads = argc > 1 ? std::atoi(argv[1]) : 1;
  std::printf("{\"gflops\": %.1f}\n", eftrain::bench::peak_gflops(threads));
}
#endif
