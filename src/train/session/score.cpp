#include "train/session/score.h"

#include <algorithm>
#include <cmath>

namespace eftrain::train {
namespace {

struct Overlap {
  /// Answers where the label and the prediction are this class, and where either is.
  double both = 0;
  double either = 0;
};

std::map<std::int32_t, Overlap> class_overlaps(const Score& score) {
  std::map<std::int32_t, Overlap> overlaps;
  for (const auto& [cell, count] : score.confusion) {
    const auto [label, predicted] = cell;
    overlaps[label].either += static_cast<double>(count);
    (label == predicted ? overlaps[label].both : overlaps[predicted].either) +=
        static_cast<double>(count);
  }
  return overlaps;
}

}  // namespace

Score& Score::operator+=(const Score& other) {
  loss += other.loss;
  weight += other.weight;
  samples += other.samples;
  answers += other.answers;
  correct += other.correct;
  for (const auto& [cell, count] : other.confusion) confusion[cell] += count;
  absolute_error += other.absolute_error;
  square_error += other.square_error;
  task = other.task;
  loss_function = other.loss_function;
  return *this;
}

Evaluation Score::mean() const {
  const auto count = static_cast<double>(std::max<std::int64_t>(answers, 1));
  Evaluation mean{.loss = mean_loss(),
                  .accuracy = static_cast<double>(correct) / count,
                  .samples = samples,
                  .task = task,
                  .loss_function = loss_function};
  if (task == Task::kRegression || task == Task::kReconstruction) {
    mean.accuracy = NAN;
    mean.mae = absolute_error / count;
    mean.rmse = std::sqrt(square_error / count);
  } else if (loss_function == Loss::kBce) {
    const Overlap yes = class_overlaps(*this)[1];
    mean.f1 = yes.both == 0 ? 0 : 2 * yes.both / (yes.both + yes.either);
  }
  if (task == Task::kSegmentation) {
    const std::map<std::int32_t, Overlap> overlaps = class_overlaps(*this);
    double sum = 0;
    for (const auto& [label, overlap] : overlaps) sum += overlap.both / overlap.either;
    mean.mean_iou = overlaps.empty() ? 0 : sum / static_cast<double>(overlaps.size());
  }
  return mean;
}

}  // namespace eftrain::train
