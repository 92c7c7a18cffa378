#include "reference/trainer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "graph/dropout.h"
#include "reference/layers.h"

namespace eftrain::reference {

Trainer::Trainer(graph::Network network, Options options)
    : network_(std::move(network)), options_(std::move(options)) {
  for (const graph::Parameter& parameter : network_.parameters) {
    parameters_.emplace_back(parameter.values.begin(), parameter.values.end());
    velocities_.emplace_back(parameter.values.size());
  }
  squares_ = velocities_;
  roles_.resize(parameters_.size());
}

Values Trainer::infer(std::span<const float> images) { return run(images, false); }

Values Trainer::forward(std::span<const float> images) { return run(images, true); }

Step Trainer::step(std::span<const float> images, std::span<const int> labels,
                   double learning_rate) {
  Step result;
  result.logits = forward(images);
  result.kink_distance = kink_distance_;
  result.cancellation = cancellation_;
  const int classes = network_.classes();
  const auto batch = static_cast<double>(labels.size());
  for (std::size_t image = 0; image < labels.size(); ++image) {
    const auto row = std::span(result.logits).subspan(image * classes, classes);
    const double largest = *std::max_element(row.begin(), row.end());
    double sum = 0;
    for (const double logit : row) sum += std::exp(logit - largest);
    result.loss += (std::log(sum) + largest - row[labels[image]]) / batch;
    for (int c = 0; c < classes; ++c) {
      const double wanted = c == labels[image] ? 1 : 0;
      result.logit_gradients.push_back((std::exp(row[c] - largest) / sum - wanted) / batch);
    }
  }
  backward(result.logit_gradients, learning_rate);
  return result;
}

void Trainer::backward(std::span<const double> logit_gradients, double learning_rate) {
  ++updates_;
  std::vector<Tensor> deltas;
  deltas.reserve(tensors_.size());
  for (const Tensor& tensor : tensors_) deltas.emplace_back(tensor.images, tensor.shape);
  deltas.back().values.assign(logit_gradients.begin(), logit_gradients.end());

  for (std::size_t i = network_.layers.size(); i-- > 0;) {
    const graph::Layer& layer = network_.layers[i];
    std::vector<Values> gradients(parameters_.size());
    Backward pass{.x = tensors_[layer.inputs.front()],
                  .x2 = tensors_[layer.inputs.back()],
                  .dy = deltas[i + 1],
                  .dx = deltas[layer.inputs.front()],
                  .dx2 = deltas[layer.inputs.back()],
                  .parameters = parameters_,
                  .gradients = gradients,
                  .training = uses_batch(i),
                  .part_deltas = {},
                  .mask = masks_[i],
                  .roles = roles_};
    for (const int input : layer.inputs) pass.part_deltas.push_back(&deltas[input]);
    std::visit([&](const auto& op) { reference::backward(op, pass); }, layer.operation);
    // No two layers share a parameter, so nothing still to run reads these.
    if (trains(i)) update(gradients, learning_rate);
  }
}

bool Trainer::trains(std::size_t layer) const {
  return options_.frozen.empty() || !options_.frozen[layer];
}

Values Trainer::run(std::span<const float> images, bool training) {
  const auto batch = static_cast<int>(images.size() / network_.input.elements());
  tensors_.clear();
  masks_.assign(network_.layers.size(), {});
  tensors_.emplace_back(batch, network_.input).values.assign(images.begin(), images.end());
  kink_distance_ = std::numeric_limits<double>::infinity();
  cancellation_ = 0;
  for (std::size_t i = 0; i < network_.layers.size(); ++i) {
    const graph::Layer& layer = network_.layers[i];
    Tensor output(batch, layer.output);
    if (const auto* dropout = std::get_if<graph::Dropout>(&layer.operation);
        dropout != nullptr && training) {
      masks_[i].resize(output.values.size());
      graph::fill_dropout_mask(*dropout, 0, static_cast<int>(i), masks_[i]);
    }
    Forward pass{.x = tensors_[layer.inputs.front()],
                 .x2 = tensors_[layer.inputs.back()],
                 .y = output,
                 .parameters = parameters_,
                 .training = training && uses_batch(i),
                 .parts = {},
                 .mask = masks_[i]};
    for (const int input : layer.inputs) pass.parts.push_back(&tensors_[input]);
    std::visit([&](const auto& op) { reference::forward(op, pass); }, layer.operation);
    kink_distance_ = std::min(kink_distance_, pass.kink_distance);
    cancellation_ = std::max(cancellation_, pass.cancellation);
    tensors_.push_back(std::move(output));
  }
  return tensors_.back().values;
}

void Trainer::update(const std::vector<Values>& gradients, double learning_rate) {
  for (std::size_t id = 0; id < gradients.size(); ++id) {
    if (!options_.roles.contains(roles_[id])) continue;
    for (std::size_t i = 0; i < gradients[id].size(); ++i) {
      double& value = parameters_[id][i];
      double& velocity = velocities_[id][i];
      double gradient = gradients[id][i];
      if (options_.decays_weights_alone) {
        value *= 1 - learning_rate * options_.weight_decay;
      } else {
        gradient += options_.weight_decay * value;
      }
      if (!options_.adam_epsilon) {
        velocity = options_.momentum * velocity + gradient;
        value -= learning_rate * velocity;
        continue;
      }
      double& square = squares_[id][i];
      velocity = 0.9 * velocity + 0.1 * gradient;
      square = 0.999 * square + 0.001 * gradient * gradient;
      value -= learning_rate * velocity / (1 - std::pow(0.9, updates_)) /
               (std::sqrt(square / (1 - std::pow(0.999, updates_))) + *options_.adam_epsilon);
    }
  }
}

}  // namespace eftrain::reference
