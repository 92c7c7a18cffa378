#pragma once

#include "data/dataset.h"
#include "train/task/choice.h"

namespace eftrain::train {

/// A run's data sets, each with the objective that suits it.
struct RunData {
  const data::Dataset& training;
  const Choice& choice;
  /// Both or neither are null.
  const data::Dataset* validation;
  const Choice* validation_choice;
};

}  // namespace eftrain::train
