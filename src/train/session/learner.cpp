#include "train/session/learner.h"

#include <algorithm>
#include <cmath>

#include "support/error.h"
#include "support/random.h"
#include "train/session/freezing.h"

namespace eftrain::train {
namespace {

Session open_session(const graph::Network& network, const TrainerOptions& options,
                     Purpose purpose) {
  // First, as a bad glob should be refused before a board is claimed.
  compiler::Options step = step_options(network, options);
  return {network, open_machine(options.device, purpose), std::move(step)};
}

}  // namespace

Learner::Learner(const graph::Network& network, const TrainerOptions& options, Purpose purpose)
    : network_(network),
      seed_(options.seed),
      update_(options.update),
      session_(open_session(network, options, purpose)) {}

Score Learner::step(std::span<const float> images, const LossFunction& loss, float learning_rate,
                    std::span<const float> packed) {
  check_sound();
  ++steps_;
  learning_rate_ = learning_rate;
  latest_loss_ = NAN;
  try {
    const int batch = session_.batch_size(images);
    const int at_once = session_.images_at_once(batch);
    BatchPart part;
    if (at_once < batch) part.batch_weight = batch_weight(loss, batch, at_once);
    Score score;
    for (; part.first < batch; part.first += at_once) {
      part.count = std::min(at_once, batch - part.first);
      const std::span<const float> logits =
          session_.forward(images, nth_random(seed_, steps_), part.first, packed);
      logit_gradients_.resize(logits.size());
      score += loss(part, logits, logit_gradients_);
      const bool is_finite = std::isfinite(score.loss);
      if (!is_finite || part.first + part.count == batch) latest_loss_ = score.mean_loss();
      if (!is_finite) throw DivergenceError("the loss is not finite");
      session_.backward(logit_gradients_, learning_rate);
    }
    return score;
  } catch (const DivergenceError& error) {
    diverge(error.what());
  } catch (const DeviceError&) {
    // The update may be half done.
    failure_ = std::current_exception();
    throw;
  }
}

// The first part's gradients need it, before any other part has its logits.
double Learner::batch_weight(const LossFunction& loss, int batch, int at_once) const {
  const auto outputs = static_cast<std::size_t>(network_.shape(network_.logits()).elements());
  double weight = 0;
  for (int first = 0; first < batch; first += at_once) {
    const int count = std::min(at_once, batch - first);
    weight += loss({first, count, 1.0}, std::vector<float>(count * outputs), {}).weight;
  }
  return weight;
}

std::span<const float> Learner::infer(std::span<const float> images,
                                      std::span<const float> packed) {
  check_sound();
  return session_.infer(images, packed);
}

void Learner::download(std::vector<graph::Parameter>& parameters) {
  check_sound();
  // Until the first step the device holds the model's own numbers.
  if (steps_ == 0) return;
  session_.download(parameters);
  for (const graph::Parameter& parameter : parameters)
    check_finite(parameter.name, parameter.values);
}

Snapshot Learner::snapshot() {
  check_sound();
  Snapshot snapshot = session_.snapshot();
  // A velocity that is not finite has made its weight so too.
  for (std::size_t id = 0; id < snapshot.values.size(); ++id) {
    check_finite(network_.parameters[id].name, snapshot.values[id]);
  }
  // A square can overflow alone, and would stop its weight for good.
  for (std::size_t id = 0; id < snapshot.squares.size(); ++id) {
    check_finite(network_.parameters[id].name, snapshot.squares[id]);
  }
  return snapshot;
}

Snapshot Learner::snapshot_values() {
  std::vector<graph::Parameter> parameters;
  parameters.reserve(network_.parameters.size());
  for (const graph::Parameter& known : network_.parameters) parameters.push_back({known.name, {}});
  download(parameters);
  Snapshot snapshot;
  for (graph::Parameter& parameter : parameters) {
    snapshot.values.push_back(std::move(parameter.values));
  }
  return snapshot;
}

void Learner::restore(const Snapshot& snapshot, std::int64_t steps) {
  session_.restore(snapshot);
  steps_ += steps;
}

void Learner::recover(const Snapshot& snapshot) {
  session_.restore(snapshot);
  failure_ = nullptr;
}

void Learner::check_finite(const std::string& name, std::span<const float> values) {
  if (!all_finite(values)) diverge(fmt::format("'{}' is not finite", name));
}

void Learner::diverge(std::string_view symptom) {
  failure_ = std::make_exception_ptr(DivergenceError(fmt::format(
      "training diverged at step {}: {}.\n"
      "       Try a lower learning rate (--lr) than {}, or scale the input (--mean, --std).",
      steps_, symptom, learning_rate_)));
  std::rethrow_exception(failure_);
}

void Learner::check_sound() const {
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace eftrain::train
