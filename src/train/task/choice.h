#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/dataset.h"
#include "eftrain/options.h"
#include "train/task/objective.h"
#include "train/task/survey.h"

namespace eftrain::train {

/// What is known of a model's use before any data are seen.
struct Intent {
  ModelOutput output;
  /// The loss that was given, or else the one that it was last trained by.
  std::optional<Loss> loss{};
  /// What it was last trained for, if that was by this loss.
  std::optional<Task> task{};
  bool is_loss_given = false;

  /// Whether data without targets are to be reconstructed.
  [[nodiscard]] bool may_reconstruct() const {
    return output.mirrors_input && loss && loss != Loss::kCrossEntropy &&
           task.value_or(Task::kReconstruction) == Task::kReconstruction;
  }
};

/// An objective that suits one data set.
struct Choice {
  Objective objective;
  TargetSurvey survey{};
  /// Why that loss, unless it was given.
  std::string reason{};
  std::vector<std::string> warnings{};
};

/// Throws InputError if the loss does not suit the model and the data, or if none is known and
/// they leave doubt.
Choice choose_objective(const Intent& intent, const InputAsTarget& input,
                        const data::Dataset& dataset);

/// Adds the smoothing and the weights. Throws InputError if they do not suit.
void weigh_classes(Choice& choice, const LossOptions& options);

/// For prediction, which has no targets to go by.
Choice guess_objective(const Intent& intent, const InputAsTarget& input);

}  // namespace eftrain::train
