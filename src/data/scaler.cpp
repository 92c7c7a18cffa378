#include "data/scaler.h"

#include <algorithm>
#include <cmath>

#include "support/error.h"

namespace eftrain::data {
namespace {

void check_channel_count(const char* flag, std::size_t values, std::size_t channels) {
  if (values > 1 && values != channels) {
    reject("{} has {} values, but the model takes {} channel{}; give one value, or one a channel",
           flag, values, channels, channels == 1 ? "" : "s");
  }
}

}  // namespace

Scaler::Scaler(Scaling scaling, const Shape& shape) : scaling_(std::move(scaling)) {
  auto& [means, deviations] = scaling_;
  check_channel_count("--mean", means.size(), shape.channels);
  check_channel_count("--std", deviations.size(), shape.channels);
  for (const float mean : means) {
    if (!std::isfinite(mean)) reject("--mean must be finite, not {}", mean);
  }
  for (const float deviation : deviations) {
    if (!std::isnormal(deviation) || deviation < 0) {
      reject("--std must be finite and above 0, not {}", deviation);
    }
  }
  const std::size_t groups = std::max(means.size(), deviations.size());
  means.resize(groups, means.empty() ? 0.0F : means.front());
  deviations.resize(groups, deviations.empty() ? 1.0F : deviations.front());
}

void Scaler::apply(std::span<float> sample) const {
  const std::size_t groups = scaling_.mean.size();
  for (std::size_t group = 0; group < groups; ++group) {
    const std::size_t length = sample.size() / groups;
    const float mean = scaling_.mean[group];
    const float deviation = scaling_.deviation[group];
    for (float& value : sample.subspan(group * length, length)) value = (value - mean) / deviation;
  }
}

}  // namespace eftrain::data
