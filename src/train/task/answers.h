#pragma once

#include <span>

#include "eftrain/results.h"
#include "train/task/objective.h"

namespace eftrain::train {

/// Adds the graph's outputs for a batch, and what they mean for the task.
void add_answers(Prediction& prediction, const Objective& objective, std::span<const float> images,
                 std::span<const float> logits);

}  // namespace eftrain::train
