#include "train/task/survey.h"

#include <algorithm>

#include "support/hash.h"

namespace eftrain::train {
namespace {

void survey_numbers(TargetSurvey& survey, const std::vector<float>& numbers, const Shape& shape) {
  const auto pixels = static_cast<std::size_t>(shape.pixels());
  std::vector<double> sums(pixels);
  for (std::size_t at = 0; at < numbers.size(); ++at) {
    const float number = numbers[at];
    survey.least = std::min(survey.least, number);
    survey.most = std::max(survey.most, number);
    survey.absolute_sum += std::abs(number);
    survey.square_sum += double{number} * number;
    survey.are_zeros_and_ones = survey.are_zeros_and_ones && (number == 0 || number == 1);
    if (2 * number > 1) ++survey.class_counts[at / pixels];
    sums[at % pixels] += number;
  }
  survey.count += std::ssize(numbers);
  // Half precision, or two decimals in a table, leave this much.
  constexpr double kSlack = 0.02;
  for (const double sum : sums) {
    survey.add_up_to_one = survey.add_up_to_one && std::abs(sum - 1) <= kSlack;
  }
}

TargetSurvey survey_labels(const data::Dataset& dataset, const ModelOutput& output) {
  TargetSurvey survey;
  survey.class_counts.resize(std::max<std::size_t>(output.size(), 2));
  for (std::size_t index = 0; index < dataset.size(); ++index) {
    ++survey.class_counts.at(dataset.label(index));
  }
  return survey;
}

TargetSurvey survey_inputs(const data::Dataset& dataset, const Shape& shape,
                           const InputAsTarget& input) {
  constexpr std::size_t kSurveyed = 256;
  TargetSurvey survey{.form = TargetForm::kInputs};
  survey.class_counts.resize(shape.channels);
  std::vector<float> sample(dataset.shape().elements());
  for (std::size_t index = 0; index < dataset.size(); index += dataset.size() / kSurveyed + 1) {
    dataset.read(index, sample);
    survey_numbers(survey, input.targets(sample), shape);
  }
  return survey;
}

}  // namespace

TargetSurvey survey_targets(const data::Dataset& dataset, const ModelOutput& output,
                            const InputAsTarget& input) {
  if (dataset.has_labels()) return survey_labels(dataset, output);
  const Shape& shape = output.form.shape;
  const data::Targets* const targets = dataset.targets();
  if (targets == nullptr) return survey_inputs(dataset, shape, input);

  const bool are_maps = targets->is_class_map();
  TargetSurvey survey{.form = are_maps ? TargetForm::kClassMaps : TargetForm::kNumbers,
                      .hash = stable_hash("")};
  survey.class_counts.resize(are_maps ? output.form.pixel_classes() : shape.channels);
  std::vector<float> target(targets->size());
  for (std::size_t index = 0; index < dataset.size(); ++index) {
    targets->read(index, target);
    survey.hash = stable_hash(target, survey.hash);
    if (!are_maps) {
      survey_numbers(survey, target, shape);
      continue;
    }
    for (const float label : target) {
      if (label != data::kVoidClass) ++survey.class_counts.at(static_cast<std::size_t>(label));
    }
  }
  return survey;
}

}  // namespace eftrain::train
