#include "eftrain/trainer.h"

#include <numeric>
#include <utility>

#include "data/dataset.h"
#include "eftrain/run_files.h"
#include "graph/model.h"
#include "support/error.h"
#include "train/checks.h"
#include "train/loop/fit.h"
#include "train/loop/inference.h"
#include "train/loop/summary.h"
#include "train/loop/warnings.h"
#include "train/model/metadata.h"
#include "train/model/models.h"
#include "train/model/weights.h"
#include "train/session/learner.h"
#include "train/sources.h"

namespace eftrain {

using train::Use;

struct Trainer::State {
  State(const std::string& name, const TrainerOptions& options)
      : model(train::open_model(name, options.seed, options.classes, options.train_constants)),
        input(train::input_options(model, name, options.input)),
        intent(train::intent_of(model, name, options.loss.kind)),
        loss(options.loss),
        learner(model.network(), options),
        carryover{.shuffling = {.seed = options.seed}},
        trace(options.device.trace) {
    train::check_class_names(input.class_names, model.network().classes());
    files.add(name, kModelRole);
    files.add(options.device.board.value_or(""), kBoardRole);
    check_trace();
    if (trace) files.add(*trace, kTraceRole);
  }

  void check_trace() const {
    if (trace) files.check_output(*trace, kTraceRole, "the trace");
  }

  std::unique_ptr<data::Dataset> open(const Data& source, Use use, FileRole role = kDataRole) {
    if (const auto* const path = std::get_if<std::filesystem::path>(&source)) {
      files.add(*path, role);
    }
    check_trace();
    return train::open_source(source, use, model.network(), input, intent);
  }

  [[nodiscard]] train::Choice choose(const data::Dataset& dataset, const train::Intent& by) const {
    return train::choose_objective(by, train::input_as_target(model.network(), input, by), dataset);
  }

  /// From here on, the model is one of this task.
  train::Choice settle_task(const data::Dataset& training) {
    train::Choice choice = choose(training, intent);
    train::weigh_classes(choice, loss);
    intent.task = choice.objective.task;
    intent.loss = choice.objective.loss;
    return choice;
  }

  [[nodiscard]] train::Choice check_validation(const data::Dataset& validation) const {
    train::Choice choice = choose(validation, intent);
    if (choice.objective.task == intent.task) return choice;
    reject("{}: its targets are for {}, unlike those of the training data",
           validation.reading().source, name_of(choice.objective.task));
  }

  [[nodiscard]] train::Warnings model_warnings() const {
    return train::model_warnings(model.remarks(), learner.options().frozen);
  }

  /// The one place where a run's warnings are gathered before its first step.
  [[nodiscard]] RunSummary summarise(const train::RunData& data) const {
    RunSummary summary = train::summarise_run(learner, data, input.class_names);
    train::Warnings& warnings = summary.warnings;
    train::add_warnings(warnings, model_warnings());
    train::add_warnings(warnings, train::data_warnings(data.training));
    train::add_warnings(warnings, data.choice.warnings);
    if (data.validation != nullptr) {
      train::add_warnings(warnings, train::data_warnings(*data.validation));
      train::add_warnings(warnings, data.validation_choice->warnings);
    }
    train::add_warnings(warnings, train::class_warnings(summary));
    return summary;
  }

  Evaluation step(const Data& batch, float learning_rate) {
    train::check_above_zero("learning rate", learning_rate);
    const auto dataset = open(batch, Use::kTraining);
    if (loss.balance_classes) reject("one batch cannot balance the classes; give their weights");
    learner.prepare_training(static_cast<int>(dataset->size()));
    const train::Choice choice = settle_task(*dataset);
    std::vector<std::size_t> order(dataset->size());
    std::iota(order.begin(), order.end(), std::size_t{0});
    data::Batch samples;
    data::read_batch(*dataset, order, samples);
    Evaluation result = train::train_on(learner, choice.objective, samples, learning_rate).mean();
    result.warnings = train::data_warnings(*dataset);
    train::add_warnings(result.warnings, choice.warnings);
    if (!std::exchange(has_given_model_warnings, true)) {
      train::add_warnings(result.warnings, model_warnings());
    }
    return result;
  }

  graph::Model model;
  InputOptions input;
  train::Intent intent;
  LossOptions loss;
  train::Learner learner;
  train::Carryover carryover;
  std::optional<std::filesystem::path> trace;
  RunFiles files;
  /// `step` gives them only once.
  bool has_given_model_warnings = false;
};

Trainer::Trainer(const std::string& model, const TrainerOptions& options) {
  train::check(options);
  state_ = std::make_unique<State>(model, options);
}

Trainer::Trainer(Trainer&&) noexcept = default;
Trainer& Trainer::operator=(Trainer&&) noexcept = default;
Trainer::~Trainer() = default;

FitResult Trainer::fit(const Data& data, const FitOptions& options,
                       const ProgressCallback& progress) {
  train::check(options);
  const auto training = state_->open(data, Use::kTraining, kTrainingDataRole);
  const train::Choice choice = state_->settle_task(*training);
  // Named first, so that a class missing from the validation folder does not shift its labels.
  train::adopt(state_->input, *training);
  const auto validation =
      options.validation ? state_->open(*options.validation, Use::kEvaluation, kValidationDataRole)
                         : nullptr;
  if (options.checkpoint) {
    state_->files.check_output(options.checkpoint->path, kCheckpointRole, "the checkpoint");
  }
  std::optional<train::Choice> validation_choice;
  if (validation) validation_choice = state_->check_validation(*validation);
  const train::RunData sets{*training, choice, validation.get(),
                            validation_choice ? &*validation_choice : nullptr};
  return train::fit(state_->learner, sets, state_->summarise(sets), options, state_->carryover,
                    progress);
}

std::optional<RunPoint> Trainer::roll_back() {
  std::optional<train::Fallback>& fallback = state_->carryover.fallback;
  if (!fallback) return std::nullopt;
  auto [point, weights] = std::move(*fallback);
  fallback.reset();
  state_->learner.recover(weights);
  return point;
}

Evaluation Trainer::step(const Arrays& batch, float learning_rate) {
  return state_->step(batch, learning_rate);
}

Evaluation Trainer::step(const TypedArrays& batch, float learning_rate) {
  return state_->step(batch, learning_rate);
}

Evaluation Trainer::evaluate(const Data& data, int batch, const ProgressCallback& progress) {
  train::check_count("batch size", batch);
  const auto dataset = state_->open(data, Use::kEvaluation);
  const train::Choice choice = state_->choose(*dataset, state_->intent);
  Evaluation result =
      train::evaluate(state_->learner, choice.objective, *dataset, batch, progress).mean();
  result.warnings = train::data_warnings(*dataset);
  train::add_warnings(result.warnings, choice.warnings);
  return result;
}

Prediction Trainer::predict(const Data& data, int batch, const ProgressCallback& progress) {
  train::check_count("batch size", batch);
  const auto dataset = state_->open(data, Use::kPrediction);
  const train::Choice choice = train::guess_objective(
      state_->intent,
      train::input_as_target(state_->model.network(), state_->input, state_->intent));
  Prediction result = train::predict(state_->learner, choice.objective, *dataset, batch, progress);
  result.output_dims = state_->model.output_dims();
  result.output_dims.insert(result.output_dims.begin(), std::ssize(result.sample_names));
  result.warnings = train::data_warnings(*dataset);
  train::add_warnings(result.warnings, choice.warnings);
  return result;
}

void Trainer::save(const std::filesystem::path& path) {
  state_->files.check_output(path, kTrainedModelRole, "the model");
  state_->learner.download(state_->model.parameters());
  train::store_input_options(state_->input, state_->model);
  train::store_intent(state_->intent, state_->model);
  state_->model.save(path);
}

std::vector<Weight> Trainer::weights() {
  graph::Model& model = state_->model;
  state_->learner.download(model.parameters());
  std::vector<Weight> weights;
  weights.reserve(model.parameters().size());
  for (int id = 0; id < std::ssize(model.parameters()); ++id) {
    weights.push_back(
        {model.parameters()[id].name, model.stored_dims(id), model.stored_values(id)});
  }
  return weights;
}

void Trainer::set_weights(const std::vector<Weight>& weights) {
  state_->learner.download(state_->model.parameters());
  train::replace_weights(state_->model, weights);
  state_->learner.upload();
}

Shape Trainer::input_shape() const { return state_->model.network().input; }

int Trainer::classes() const { return state_->model.network().classes(); }

std::vector<std::string> Trainer::class_names() const { return state_->input.class_names; }

DeviceInfo Trainer::device() const { return state_->learner.device(); }

}  // namespace eftrain
