#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "eftrain/task.h"

namespace eftrain {

/// One figure of an Evaluation.
struct Metric {
  /// Its name in JSON and in Python, such as "mean_iou".
  std::string_view key;
  /// Such as "mean IoU".
  std::string_view title;
  double value = 0;
  /// It runs from 0 to 1, and more is better. Otherwise it is an error, in the targets' units.
  bool is_share = true;
};

struct Evaluation {
  /// The mean loss.
  double loss = 0;
  /// The share of samples, labels or pixels that are right. NaN for regression and reconstruction.
  double accuracy = 0;
  std::int64_t samples = 0;
  /// Probable mistakes. Only what Trainer::evaluate and Trainer::step return has any.
  std::vector<std::string> warnings{};
  Task task = Task::kClassification;
  Loss loss_function = Loss::kCrossEntropy;
  /// Where outputs say yes or no: of all their answers together.
  std::optional<double> f1{};
  /// Over the classes that the targets or the answers have.
  std::optional<double> mean_iou{};
  /// The mean absolute error, and the root of the mean square error.
  std::optional<double> mae{};
  std::optional<double> rmse{};

  /// The task's figures other than the loss, the most telling first.
  [[nodiscard]] std::vector<Metric> metrics() const {
    if (mae && rmse) return {{"mae", "MAE", *mae, false}, {"rmse", "RMSE", *rmse, false}};
    std::vector<Metric> all;
    if (mean_iou) all.push_back({"mean_iou", "mean IoU", *mean_iou});
    all.push_back({"accuracy", mean_iou ? "pixel accuracy" : "accuracy", accuracy});
    // Most labels are absent from most samples, so that saying no to all is quite accurate.
    if (f1) all.insert(task == Task::kMultiLabel ? all.begin() : all.end(), {"f1", "F1", *f1});
    return all;
  }
};

}  // namespace eftrain
