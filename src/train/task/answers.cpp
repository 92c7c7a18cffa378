#include "train/task/answers.h"

#include <algorithm>
#include <cmath>

namespace eftrain::train {
namespace {

void add_classes(Prediction& prediction, std::span<const float> logits, std::size_t classes) {
  for (std::size_t first = 0; first < logits.size(); first += classes) {
    const auto row = logits.subspan(first, classes);
    prediction.classes.push_back(likeliest_class(row));
    prediction.confidences.push_back(probability(row, prediction.classes.back()));
  }
}

void add_probabilities(Prediction& prediction, std::span<const float> logits) {
  for (const float logit : logits) {
    prediction.probabilities.push_back(static_cast<float>(sigmoid(logit)));
    if (prediction.task != Task::kBinary) continue;
    prediction.classes.push_back(logit > 0 ? 1 : 0);
    prediction.confidences.push_back(static_cast<float>(sigmoid(std::abs(logit))));
  }
}

void add_masks(Prediction& prediction, std::span<const float> logits, const Shape& shape) {
  prediction.mask_shape = {std::max(shape.channels, 2), shape.height, shape.width};
  const std::vector<float> rows = by_pixel(logits, shape);
  for (std::size_t first = 0; first < rows.size(); first += shape.channels) {
    const auto row = std::span(rows).subspan(first, shape.channels);
    prediction.masks.push_back(row.size() > 1 ? likeliest_class(row) : (row[0] > 0 ? 1 : 0));
  }
}

void add_errors(Prediction& prediction, const Objective& objective, std::span<const float> images,
                std::span<const float> logits) {
  const std::size_t size = objective.output.size();
  data::Batch sample;
  for (std::size_t first = 0; first < logits.size(); first += size) {
    sample.images.assign(&images[first], &images[first] + size);
    const Score score = objective.score(sample, logits.subspan(first, size));
    const double sum = objective.loss == Loss::kL1 ? score.absolute_error : score.square_error;
    prediction.errors.push_back(static_cast<float>(sum / static_cast<double>(size)));
  }
}

}  // namespace

void add_answers(Prediction& prediction, const Objective& objective, std::span<const float> images,
                 std::span<const float> logits) {
  const std::vector<float> outputs = graph_outputs(objective.output, logits);
  prediction.outputs.insert(prediction.outputs.end(), outputs.begin(), outputs.end());
  prediction.task = objective.task;
  switch (objective.task) {
    case Task::kClassification:
      return add_classes(prediction, logits, objective.output.size());
    case Task::kBinary:
    case Task::kMultiLabel:
      return add_probabilities(prediction, logits);
    case Task::kSegmentation:
      return add_masks(prediction, logits, objective.output.form.shape);
    case Task::kReconstruction:
      return add_errors(prediction, objective, images, logits);
    case Task::kRegression:
      return;
  }
}

}  // namespace eftrain::train
