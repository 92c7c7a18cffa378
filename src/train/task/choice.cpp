#include "train/task/choice.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/error.h"
#include "support/text.h"

namespace eftrain::train {
namespace {

bool is_map_of_input(const ModelOutput& output, const InputAsTarget& input) {
  return output.mirrors_input && output.form.is_map() && output.form.shape == input.shape;
}

bool covers_input(const ModelOutput& output, const InputAsTarget& input) {
  const Shape& shape = output.form.shape;
  return output.form.is_map() && shape.height == input.shape.height &&
         shape.width == input.shape.width;
}

class ObjectiveChooser {
 public:
  ObjectiveChooser(const Intent& intent, const InputAsTarget& input, const data::Dataset& dataset)
      : intent_(intent),
        output_(intent.output),
        dataset_(dataset),
        choice_{{.output = output_, .input = input}, survey_targets(dataset, output_, input)},
        survey_(choice_.survey) {}

  Choice choose() && {
    Objective& objective = choice_.objective;
    if (intent_.loss && !intent_.is_loss_given) choice_.reason = "the model was last trained so";
    objective.loss = intent_.loss ? *intent_.loss : undoubted_loss();
    if (output_.has_softmax() && output_.head_width() == 1) {
      fail("the model ends in a Softmax of one number, which is always 1. Export it without");
    }
    if (objective.loss == Loss::kCrossEntropy) {
      objective.task = task_of_classes();
      objective.guessing_loss = std::log(objective.choices().channels);
    } else if (objective.loss == Loss::kBce) {
      objective.task = task_of_answers();
      objective.guessing_loss = std::log(2);
    } else {
      objective.task = task_of_amounts();
      const double sum = objective.loss == Loss::kL1 ? survey_.absolute_sum : survey_.square_sum;
      objective.guessing_loss = survey_.count > 0 ? sum / static_cast<double>(survey_.count) : 1;
    }
    if (has(TargetForm::kClassMaps) && std::ranges::max(survey_.class_counts) == 0) {
      choice_.warnings.push_back(source() + ": every pixel of its masks is void, so none counts.");
    }
    return std::move(choice_);
  }

 private:
  [[nodiscard]] bool has(TargetForm form) const { return survey_.form == form; }
  [[nodiscard]] std::string source() const { return dataset_.reading().source; }
  [[nodiscard]] std::string range() const {
    return fmt::format("its {} run from {:g} to {:g}",
                       has(TargetForm::kInputs) ? "samples, which are the targets," : "targets",
                       survey_.least, survey_.most);
  }

  [[noreturn]] void fail(std::string_view cause) const { reject("{}: {}.", source(), cause); }

  [[noreturn]] void doubt(std::string_view cause, std::string_view choices) const {
    reject("{}: {}, so the loss is in doubt.\n       Give --loss {}.", source(), cause, choices);
  }

  Loss because(Loss loss, std::string reason) {
    choice_.reason = std::move(reason);
    return loss;
  }

  Loss undoubted_loss() {
    const bool has_sigmoid = output_.head == graph::Head::kSigmoid;
    const bool are_classes = has(TargetForm::kLabels) || has(TargetForm::kClassMaps);
    const bool is_lone =
        has(TargetForm::kLabels) ? output_.size() == 1 : output_.form.shape.channels == 1;
    if (is_lone && (are_classes || survey_.are_zeros_and_ones)) {
      return because(Loss::kBce, fmt::format("one output{} tells two classes apart",
                                             output_.form.is_map() ? " a pixel" : ""));
    }
    if (are_classes) return loss_of_classes(has_sigmoid);
    if (has_sigmoid && survey_.are_zeros_and_ones) {
      return because(Loss::kBce, "the model ends in a Sigmoid, and the targets are 0 or 1");
    }
    if (output_.ranks_classes() && survey_.are_shares() && survey_.add_up_to_one) {
      return because(Loss::kCrossEntropy, "the targets are the probabilities of classes");
    }
    if (!survey_.are_shares()) doubt(range(), "mse or l1");
    doubt(survey_.are_zeros_and_ones ? "its targets are 0 or 1, but are not one-hot rows" : range(),
          survey_.add_up_to_one && !is_lone ? "cross-entropy, bce, mse or l1" : "bce, mse or l1");
  }

  Loss loss_of_classes(bool has_sigmoid) {
    if (has_sigmoid) {
      doubt("it has classes that rule each other out, but the model ends in a Sigmoid",
            "bce, for a yes or no from each output, or cross-entropy");
    }
    if (has(TargetForm::kClassMaps)) return because(Loss::kCrossEntropy, "each pixel has a class");
    if (is_map_of_input(output_, choice_.objective.input)) {
      doubt("it has a class a sample, but the model's output is shaped like its input",
            "mse, l1 or bce to reconstruct the samples, or cross-entropy to classify them");
    }
    const auto unused = static_cast<std::size_t>(std::ranges::count(survey_.class_counts, 0));
    if (output_.looks_like_autoencoder() && 2 * unused > output_.size()) {
      choice_.warnings.push_back(fmt::format(
          "the model's {} outputs are taken for classes, though it has as many inputs. For an "
          "autoencoder, give --loss mse; for a classifier, --loss cross-entropy.",
          output_.size()));
    }
    if (covers_input(output_, choice_.objective.input) && !output_.ranks_classes()) {
      choice_.warnings.push_back(fmt::format(
          "{}: it has a class a sample, so the {} numbers of the model's map are taken for "
          "classes. For segmentation, give a class a pixel, or a folder that holds 'images' and "
          "'masks'.",
          source(), output_.size()));
    }
    return because(Loss::kCrossEntropy, "each sample has a class");
  }

  [[nodiscard]] Task task_of_classes() const {
    const bool by_map = !has(TargetForm::kLabels) && output_.form.is_map();
    if ((by_map ? output_.form.shape.channels : output_.size()) == 1) {
      fail(
          "cross-entropy needs an output for each class, and the model has one. Give --loss bce, "
          "mse or l1");
    }
    if (output_.ranks_classes() && by_map != output_.head_by_pixel) {
      fail(by_map ? "it has a class a pixel, but the model's head ranks all of a map's scores "
                    "together. Export it without that head"
                  : "it has a class a sample, but the model gives one for each pixel. Give masks");
    }
    if (has(TargetForm::kNumbers) && !(survey_.are_shares() && survey_.add_up_to_one)) {
      fail(
          "cross-entropy takes classes, one-hot rows or probabilities that add up to 1, and its "
          "targets are none of those. Give --loss bce, mse or l1");
    }
    return by_map ? Task::kSegmentation : Task::kClassification;
  }

  Task task_of_answers() {
    if (output_.ranks_classes()) {
      fail(
          "bce judges each output alone, but the model's head ranks them. Give --loss "
          "cross-entropy, or export it without that head");
    }
    if (survey_.count > 0 && !survey_.are_shares()) {
      fail(range() +
           ", but bce needs 0 to 1. Scale them, name two classes in order with "
           "--class-names, or give --loss mse or l1");
    }
    if (has(TargetForm::kInputs)) {
      if (dataset_.has_file_names() && !intent_.task && output_.form.shape.channels == 1) {
        choice_.warnings.push_back(source() +
                                   ": no masks were found, so each picture is its own target. For "
                                   "segmentation, give a folder that holds 'images' and 'masks'.");
      }
      return Task::kReconstruction;
    }
    if (output_.size() == 1) return Task::kBinary;
    if (has(TargetForm::kLabels) && output_.form.is_map()) {
      fail(
          "it has a class a sample, but bce needs a target for each pixel of the model's map. Give "
          "those, or a folder that holds 'images' and 'masks'");
    }
    return output_.form.shape.channels == 1 ? Task::kSegmentation : Task::kMultiLabel;
  }

  Task task_of_amounts() {
    if (has(TargetForm::kLabels) && output_.size() > 1) {
      fail(
          fmt::format("it has one label a sample, but {} needs a number for each of the model's "
                      "{} outputs. Give those, or --loss cross-entropy",
                      name_of(choice_.objective.loss), output_.size()));
    }
    const bool gives_shares =
        output_.head == graph::Head::kSigmoid || output_.head == graph::Head::kSoftmax;
    if (survey_.count > 0 &&
        (gives_shares ? !survey_.are_shares() : output_.is_rectified && survey_.least < 0)) {
      choice_.warnings.push_back(
          fmt::format("{}: {}, but the model's output {}. Scale them, or export it without its "
                      "last activation.",
                      source(), range(), gives_shares ? "runs from 0 to 1" : "is never negative"));
    }
    return has(TargetForm::kInputs) ? Task::kReconstruction : Task::kRegression;
  }

  const Intent& intent_;
  const ModelOutput& output_;
  const data::Dataset& dataset_;
  Choice choice_;
  const TargetSurvey& survey_;
};

/// As scikit-learn's. A class without samples gets 0.
std::vector<float> balanced_weights(const std::vector<std::int64_t>& counts) {
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
  const auto present = static_cast<double>(std::ssize(counts) - std::ranges::count(counts, 0));
  std::vector<float> weights(counts.size());
  for (std::size_t label = 0; label < counts.size(); ++label) {
    if (counts[label] == 0) continue;
    weights[label] = static_cast<float>(total / (present * static_cast<double>(counts[label])));
  }
  return weights;
}

Task likeliest_task(const ModelOutput& output, const InputAsTarget& input,
                    std::optional<Loss> loss) {
  const Shape& shape = output.form.shape;
  if (loss == Loss::kMse || loss == Loss::kL1) {
    return output.mirrors_input ? Task::kReconstruction : Task::kRegression;
  }
  if (output.ranks_classes()) {
    return output.head_by_pixel ? Task::kSegmentation : Task::kClassification;
  }
  if (!loss && is_map_of_input(output, input)) return Task::kReconstruction;
  if (loss == Loss::kBce || (!loss && output.head == graph::Head::kSigmoid)) {
    if (output.size() == 1) return Task::kBinary;
    return shape.channels == 1 ? Task::kSegmentation : Task::kMultiLabel;
  }
  if (output.size() == 1) return Task::kRegression;
  return covers_input(output, input) ? Task::kSegmentation : Task::kClassification;
}

}  // namespace

Choice choose_objective(const Intent& intent, const InputAsTarget& input,
                        const data::Dataset& dataset) {
  return ObjectiveChooser(intent, input, dataset).choose();
}

void weigh_classes(Choice& choice, const LossOptions& options) {
  Objective& objective = choice.objective;
  const bool has_weights = options.balance_classes || !options.class_weights.empty();
  if (objective.loss != Loss::kCrossEntropy && (has_weights || options.label_smoothing > 0)) {
    reject("{} is for cross-entropy, and the loss is {}",
           has_weights ? "--class-weights" : "--label-smoothing", name_of(objective.loss));
  }
  objective.weighting = {options.label_smoothing, options.balance_classes
                                                      ? balanced_weights(choice.survey.class_counts)
                                                      : options.class_weights};
  const int classes = objective.choices().channels;
  if (has_weights && std::ssize(objective.weighting.weights) != classes) {
    reject("--class-weights has {}, but the model has {} classes",
           counted(std::ssize(options.class_weights), "value"), classes);
  }
}

Choice guess_objective(const Intent& intent, const InputAsTarget& input) {
  const ModelOutput& output = intent.output;
  const Task task = intent.task.value_or(likeliest_task(output, input, intent.loss));
  Choice choice{
      {.output = output, .task = task, .loss = intent.loss.value_or(Loss::kMse), .input = input}};
  if (!intent.loss && !output.ranks_classes() &&
      (output.form.is_map() || output.looks_like_autoencoder())) {
    choice.warnings.push_back(fmt::format(
        "the model does not say what its output means, so it is taken for {}. To be sure, give the "
        "--loss that it was trained by. Its raw output is the same either way.",
        name_of(task)));
  }
  return choice;
}

}  // namespace eftrain::train
