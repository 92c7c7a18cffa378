#pragma once

#include <memory>
#include <optional>
#include <string>

#include "eftrain/progress.h"
#include "eftrain/run_files.h"
#include "eftrain/weights.h"
#include "graph/model.h"
#include "train/loop/fit.h"
#include "train/loop/warnings.h"
#include "train/sources.h"

namespace eftrain::train {

/// An open model on its device, with all that a Trainer learns of it between calls. The methods
/// are Trainer's.
class Trainee {
 public:
  /// `name` is that of the model's file.
  Trainee(graph::Model model, const std::string& name, const TrainerOptions& options);

  FitResult fit(const Data& data, const FitOptions& options, const ProgressCallback& progress);
  std::optional<RunPoint> roll_back();
  Evaluation step(const Data& batch, float learning_rate);
  Evaluation evaluate(const Data& data, int batch, const ProgressCallback& progress);
  Prediction predict(const Data& data, int batch, const ProgressCallback& progress);
  void save(const std::filesystem::path& path);
  std::vector<Weight> weights();
  void set_weights(const std::vector<Weight>& weights);

  [[nodiscard]] const graph::Network& network() const { return model_.network(); }
  [[nodiscard]] const InputOptions& input() const { return input_; }
  [[nodiscard]] DeviceInfo device() const { return learner_.device(); }

 private:
  void check_trace() const;
  std::unique_ptr<data::Dataset> open(const Data& source, Use use, FileRole role = kDataRole);
  [[nodiscard]] InputAsTarget own_target() const;
  /// From here on, the model is one of this task.
  Choice settle_task(const data::Dataset& training);
  [[nodiscard]] Choice check_validation(const data::Dataset& validation) const;
  /// For any use of the model on these data.
  [[nodiscard]] Warnings use_warnings(const data::Dataset& dataset, const Choice& choice) const;
  /// The one place where a run's warnings are gathered before its first step.
  [[nodiscard]] RunSummary summarise(const RunData& data) const;

  graph::Model model_;
  InputOptions input_;
  Intent intent_;
  LossOptions loss_;
  Learner learner_;
  Carryover carryover_;
  std::optional<std::filesystem::path> trace_;
  RunFiles files_;
  /// `step` gives them only once.
  bool has_given_model_warnings_ = false;
};

}  // namespace eftrain::train
