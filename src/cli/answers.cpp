#include "cli/answers.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <span>

#include "cli/text.h"

namespace eftrain::cli {
namespace {

template <typename Value>
std::span<const Value> of_sample(const std::vector<Value>& values, const Prediction& result,
                                 std::size_t sample) {
  const std::size_t each = values.size() / result.sample_names.size();
  return std::span(values).subspan(sample * each, each);
}

/// The outputs that say yes.
std::vector<std::size_t> labels_given(const Prediction& result, std::size_t sample) {
  const std::span<const float> probabilities = of_sample(result.probabilities, result, sample);
  std::vector<std::size_t> labels;
  for (std::size_t label = 0; label < probabilities.size(); ++label) {
    if (2 * probabilities[label] > 1) labels.push_back(label);
  }
  return labels;
}

/// Each class's share of a mask.
std::vector<double> class_shares(const Prediction& result, std::size_t sample) {
  const std::span<const std::int32_t> mask = of_sample(result.masks, result, sample);
  std::vector<double> shares(result.mask_shape.channels);
  for (const std::int32_t label : mask) ++shares[label];
  for (double& share : shares) share /= static_cast<double>(mask.size());
  return shares;
}

/// The columns after a sample's name, each after a tab.
std::string answer_columns(const Prediction& result, std::size_t sample,
                           const std::vector<std::string>& names) {
  const auto scored = [&](std::size_t label, double score) {
    return fmt::format("\t{}\t{:.4f}", spreadsheet_cell(class_name(names, label)), score);
  };
  std::string text;
  if (!result.classes.empty()) text = scored(result.classes[sample], result.confidences[sample]);
  if (result.task == Task::kBinary || result.task == Task::kRegression) {
    text += fmt::format("\t{:.6g}", fmt::join(of_sample(result.outputs, result, sample), "\t"));
  } else if (result.task == Task::kReconstruction) {
    text = fmt::format("\t{:.6g}", result.errors[sample]);
  } else if (result.task == Task::kMultiLabel) {
    for (const std::size_t label : labels_given(result, sample)) {
      text += scored(label, of_sample(result.probabilities, result, sample)[label]);
    }
  } else if (result.task == Task::kSegmentation) {
    const std::vector<double> shares = class_shares(result, sample);
    for (std::size_t label = 0; label < shares.size(); ++label) {
      if (shares[label] > 0) text += scored(label, shares[label]);
    }
  }
  return text;
}

}  // namespace

std::string prediction_listing(const Prediction& result, const std::vector<std::string>& names) {
  std::string text;
  for (std::size_t sample = 0; sample < result.sample_names.size(); ++sample) {
    text += spreadsheet_cell(result.sample_names[sample]) + answer_columns(result, sample, names) +
            '\n';
  }
  return text;
}

Json prediction_json(const Prediction& result, const std::vector<std::string>& names) {
  const Task task = result.task;
  Json json = {{"task", name_of(task)}};
  if (!result.classes.empty()) {
    json.update({{"classes", result.classes}, {"confidences", result.confidences}});
  }
  if (task == Task::kReconstruction) json["errors"] = result.errors;
  for (std::size_t sample = 0; sample < result.sample_names.size(); ++sample) {
    const auto numbers = [&](const std::vector<float>& values) {
      const std::span<const float> row = of_sample(values, result, sample);
      return row.size() == 1 ? Json(row.front()) : Json(std::vector(row.begin(), row.end()));
    };
    if (task == Task::kBinary || task == Task::kRegression) {
      json["values"].push_back(numbers(result.outputs));
    }
    if (!result.probabilities.empty())
      json["probabilities"].push_back(numbers(result.probabilities));
    if (task == Task::kMultiLabel) json["labels"].push_back(labels_given(result, sample));
    if (task == Task::kSegmentation) json["class_shares"].push_back(class_shares(result, sample));
  }
  json.update({{"class_names", names},
               {"sample_names", result.sample_names},
               {"warnings", result.warnings}});
  return json;
}

}  // namespace eftrain::cli
