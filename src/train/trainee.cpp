#include "train/trainee.h"

#include <numeric>
#include <utility>

#include "support/error.h"
#include "train/checks.h"
#include "train/loop/inference.h"
#include "train/loop/summary.h"
#include "train/model/metadata.h"
#include "train/model/weights.h"

namespace eftrain::train {

Trainee::Trainee(graph::Model model, const std::string& name, const TrainerOptions& options)
    : model_(std::move(model)),
      input_(input_options(model_, name, options.input)),
      intent_(intent_of(model_, name, options.loss.kind)),
      loss_(options.loss),
      learner_(model_.network(), options),
      carryover_{.shuffling = {.seed = options.seed}},
      trace_(options.device.trace) {
  check_class_names(input_.class_names, network().classes());
  files_.add(name, kModelRole);
  files_.add(options.device.board.value_or(""), kBoardRole);
  check_trace();
  if (trace_) files_.add(*trace_, kTraceRole);
}

FitResult Trainee::fit(const Data& data, const FitOptions& options,
                       const ProgressCallback& progress) {
  const auto training = open(data, Use::kTraining, kTrainingDataRole);
  const Choice choice = settle_task(*training);
  // Named first, so that a class missing from the validation folder does not shift its labels.
  adopt(input_, *training);
  const auto validation = options.validation
                              ? open(*options.validation, Use::kEvaluation, kValidationDataRole)
                              : nullptr;
  if (options.checkpoint) {
    files_.check_output(options.checkpoint->path, kCheckpointRole, "the checkpoint");
  }
  std::optional<Choice> validation_choice;
  if (validation) validation_choice = check_validation(*validation);
  const RunData sets{*training, choice, validation.get(),
                     validation_choice ? &*validation_choice : nullptr};
  return train::fit(learner_, sets, summarise(sets), options, carryover_, progress);
}

std::optional<RunPoint> Trainee::roll_back() {
  const std::optional<Fallback> fallback = std::exchange(carryover_.fallback, std::nullopt);
  if (!fallback) return std::nullopt;
  learner_.recover(fallback->weights);
  return fallback->point;
}

Evaluation Trainee::step(const Data& batch, float learning_rate) {
  if (loss_.balance_classes) reject("one batch cannot balance the classes; give their weights");
  const auto dataset = open(batch, Use::kTraining);
  learner_.prepare_training(static_cast<int>(dataset->size()));
  const Choice choice = settle_task(*dataset);
  std::vector<std::size_t> order(dataset->size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  data::Batch samples;
  data::read_batch(*dataset, order, samples);
  Evaluation result = train_on(learner_, choice.objective, samples, learning_rate).mean();
  result.warnings = use_warnings(*dataset, choice);
  if (!std::exchange(has_given_model_warnings_, true)) {
    add_warnings(result.warnings, model_warnings(model_.remarks(), learner_.options().frozen));
  }
  return result;
}

Evaluation Trainee::evaluate(const Data& data, int batch, const ProgressCallback& progress) {
  const auto dataset = open(data, Use::kEvaluation);
  const Choice choice = choose_objective(intent_, own_target(), *dataset);
  Evaluation result = train::evaluate(learner_, choice.objective, *dataset, batch, progress).mean();
  result.warnings = use_warnings(*dataset, choice);
  return result;
}

Prediction Trainee::predict(const Data& data, int batch, const ProgressCallback& progress) {
  const auto dataset = open(data, Use::kPrediction);
  const Choice choice = guess_objective(intent_, own_target());
  Prediction result = train::predict(learner_, choice.objective, *dataset, batch, progress);
  result.output_dims = model_.output_dims();
  result.output_dims.insert(result.output_dims.begin(), std::ssize(result.sample_names));
  result.warnings = use_warnings(*dataset, choice);
  return result;
}

void Trainee::save(const std::filesystem::path& path) {
  files_.check_output(path, kTrainedModelRole, "the model");
  learner_.download(model_.parameters());
  store_input_options(input_, model_);
  store_intent(intent_, model_);
  model_.save(path);
}

std::vector<Weight> Trainee::weights() {
  learner_.download(model_.parameters());
  std::vector<Weight> weights;
  weights.reserve(model_.parameters().size());
  for (int id = 0; id < std::ssize(model_.parameters()); ++id) {
    weights.push_back(
        {model_.parameters()[id].name, model_.stored_dims(id), model_.stored_values(id)});
  }
  return weights;
}

void Trainee::set_weights(const std::vector<Weight>& weights) {
  learner_.download(model_.parameters());
  replace_weights(model_, weights);
  learner_.upload();
}

void Trainee::check_trace() const {
  if (trace_) files_.check_output(*trace_, kTraceRole, "the trace");
}

std::unique_ptr<data::Dataset> Trainee::open(const Data& source, Use use, FileRole role) {
  if (const auto* const path = std::get_if<std::filesystem::path>(&source)) files_.add(*path, role);
  check_trace();
  try {
    return open_source(source, use, network(), input_, intent_);
  } catch (const data::SampleShapeError& error) {
    if (!model_.has_open_input_size()) throw;
    reject("{}.\n       For another size, give --input-size H,W.", error.what());
  }
}

InputAsTarget Trainee::own_target() const { return input_as_target(network(), input_, intent_); }

Choice Trainee::settle_task(const data::Dataset& training) {
  Choice choice = choose_objective(intent_, own_target(), training);
  weigh_classes(choice, loss_);
  intent_.task = choice.objective.task;
  intent_.loss = choice.objective.loss;
  return choice;
}

Choice Trainee::check_validation(const data::Dataset& validation) const {
  Choice choice = choose_objective(intent_, own_target(), validation);
  if (choice.objective.task == intent_.task) return choice;
  reject("{}: its targets are for {}, unlike those of the training data",
         validation.reading().source, name_of(choice.objective.task));
}

Warnings Trainee::use_warnings(const data::Dataset& dataset, const Choice& choice) const {
  Warnings warnings = output_warnings(model_.remarks());
  add_warnings(warnings, data_warnings(dataset));
  add_warnings(warnings, choice.warnings);
  return warnings;
}

RunSummary Trainee::summarise(const RunData& data) const {
  RunSummary summary = summarise_run(learner_, data, input_.class_names);
  Warnings& warnings = summary.warnings;
  add_warnings(warnings, model_warnings(model_.remarks(), learner_.options().frozen));
  add_warnings(warnings, use_warnings(data.training, data.choice));
  if (data.validation != nullptr) {
    add_warnings(warnings, use_warnings(*data.validation, *data.validation_choice));
  }
  add_warnings(warnings, class_warnings(summary));
  return summary;
}

}  // namespace eftrain::train
