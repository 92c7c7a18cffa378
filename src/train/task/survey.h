#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "data/dataset.h"
#include "train/task/objective.h"

namespace eftrain::train {

enum class TargetForm {
  kLabels,
  kClassMaps,
  kNumbers,
  /// The set has none, so the samples stand for them.
  kInputs,
};

/// What one pass over a set's targets shows.
struct TargetSurvey {
  TargetForm form = TargetForm::kLabels;
  /// Samples or pixels by class. Of numbers: those above a half, by channel.
  std::vector<std::int64_t> class_counts{};
  /// Of all but labels.
  std::uint64_t hash = 0;

  /// The rest is of numbers and inputs.
  std::int64_t count = 0;
  float least = HUGE_VALF;
  float most = -HUGE_VALF;
  double absolute_sum = 0;
  double square_sum = 0;
  bool are_zeros_and_ones = true;
  /// Those of each pixel, or of each sample if the output is no map, add up to 1.
  bool add_up_to_one = true;

  /// Allowing for the rounding of a scaling that was undone.
  [[nodiscard]] bool are_shares() const { return least >= -1e-4F && most <= 1 + 1e-4F; }
};

/// Of inputs it takes only a few hundred, as they may have to be decoded.
TargetSurvey survey_targets(const data::Dataset& dataset, const ModelOutput& output,
                            const InputAsTarget& input);

}  // namespace eftrain::train
