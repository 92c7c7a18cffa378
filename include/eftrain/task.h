#pragma once

#include <array>
#include <string>
#include <string_view>

namespace eftrain {

/// PyTorch's, with mean reduction. `kBce` is on logits, and a final Sigmoid is folded into it.
enum class Loss { kCrossEntropy, kBce, kMse, kL1 };

/// What a model's outputs mean. It follows from the loss, the output's shape and the targets.
enum class Task {
  kClassification,
  /// One output, which says yes or no.
  kBinary,
  /// Each output says yes or no.
  kMultiLabel,
  kRegression,
  /// The target is the input.
  kReconstruction,
  /// Each pixel has a class.
  kSegmentation,
};

inline constexpr std::array<std::string_view, 4> kLossNames{"cross-entropy", "bce", "mse", "l1"};
inline constexpr std::array<std::string_view, 6> kTaskNames{
    "classification", "binary", "multi-label", "regression", "reconstruction", "segmentation"};

constexpr std::string_view name_of(Loss loss) { return kLossNames.at(static_cast<int>(loss)); }
constexpr std::string_view name_of(Task task) { return kTaskNames.at(static_cast<int>(task)); }

/// Whether each sample, or each pixel, is in just one class.
constexpr bool has_classes(Task task) {
  return task == Task::kClassification || task == Task::kBinary || task == Task::kSegmentation;
}

/// One of kLossNames. Throws InputError.
Loss loss_named(const std::string& name);

}  // namespace eftrain
