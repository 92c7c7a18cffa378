#include "eftrain/trainer.h"

#include <limits>

#include "data/dataset.h"
#include "graph/model.h"
#include "support/error.h"
#include "train/checks.h"
#include "train/fit.h"
#include "train/inference.h"
#include "train/learner.h"
#include "train/metadata.h"
#include "train/models.h"
#include "train/sources.h"

namespace eftrain {

using train::Use;

struct Trainer::State {
  State(const std::string& name, const TrainerOptions& options)
      : model(train::open_model(name, options.seed, options.classes)),
        input(train::input_options(model, name, options.input)),
        learner(model.network(), options),
        shuffling{.seed = options.seed} {
    train::check_class_names(input.class_names, model.network().classes());
  }

  [[nodiscard]] std::unique_ptr<data::Dataset> open(const Data& source, Use use) const {
    return train::open_source(source, use, model.network(), input);
  }

  graph::Model model;
  InputOptions input;
  train::Learner learner;
  train::Shuffling shuffling;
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
  const auto training = state_->open(data, Use::kTraining);
  // Named first, so that a class missing from the validation folder does not shift its labels.
  if (state_->input.class_names.empty()) state_->input.class_names = training->class_names();
  const auto validation =
      options.validation ? state_->open(*options.validation, Use::kEvaluation) : nullptr;
  return train::fit(state_->learner, *training, validation.get(), options, state_->shuffling,
                    progress);
}

Evaluation Trainer::step(const Arrays& batch, float learning_rate) {
  train::check_above_zero("learning rate", learning_rate);
  const auto dataset = state_->open(batch, Use::kTraining);
  if (dataset->size() > std::numeric_limits<int>::max()) {
    reject("{} samples are too many for one batch", dataset->size());
  }
  state_->learner.prepare_training(static_cast<int>(dataset->size()));
  const std::size_t elements = input_shape().elements();
  std::vector<float> scaled(batch.samples.size());
  for (std::size_t i = 0; i < dataset->size(); ++i) {
    dataset->read(i, std::span(scaled).subspan(i * elements, elements));
  }
  return state_->learner.step(scaled, batch.labels, learning_rate).mean();
}

Evaluation Trainer::evaluate(const Data& data, int batch, const ProgressCallback& progress) {
  train::check_count("batch size", batch);
  const auto dataset = state_->open(data, Use::kEvaluation);
  return train::evaluate(state_->learner, *dataset, batch, progress).mean();
}

Prediction Trainer::predict(const Data& data, int batch, const ProgressCallback& progress) {
  train::check_count("batch size", batch);
  const auto dataset = state_->open(data, Use::kPrediction);
  Prediction result = train::predict(state_->learner, *dataset, batch, progress);
  result.output_dims = state_->model.output_dims();
  result.output_dims.insert(result.output_dims.begin(), std::ssize(result.classes));
  return result;
}

void Trainer::save(const std::filesystem::path& path) {
  state_->learner.download(state_->model.parameters());
  train::store_input_options(state_->input, state_->model);
  state_->model.save(path);
}

Shape Trainer::input_shape() const { return state_->model.network().input; }

int Trainer::classes() const { return state_->model.network().classes(); }

std::vector<std::string> Trainer::class_names() const { return state_->input.class_names; }

DeviceInfo Trainer::device() const { return state_->learner.device(); }

}  // namespace eftrain
