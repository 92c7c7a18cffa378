#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "eftrain/options.h"

namespace eftrain::train {

/// How a run over a data set divides into epochs and steps.
struct RunLength {
  std::int64_t epochs = 0;
  std::int64_t steps = 0;
  /// The sizes of batch that the run meets: the full one, then an epoch's short last one.
  std::vector<int> batch_sizes{};
};

/// The sizes of batch in one pass over `samples`, the larger first.
std::vector<int> batch_sizes(std::size_t samples, int batch);

RunLength run_length(std::size_t samples, const FitOptions& options);

/// The learning rate of `step`, counted from 0, in a run of `steps`.
float learning_rate_at(const FitOptions& options, std::int64_t step, std::int64_t steps);

}  // namespace eftrain::train
