#pragma once

#include <span>
#include <vector>

#include "data/targets/targets.h"
#include "graph/model.h"

namespace eftrain::train {

/// What a model gives for a sample, and how that comes from its logits.
struct ModelOutput {
  /// Its loss is left open.
  data::Output form;
  graph::Head head = graph::Head::kLogits;
  bool head_by_pixel = false;
  bool ends_in_arg_max = false;
  /// It has a number for each of the input's, so that it could be a reconstruction.
  bool mirrors_input = false;
  /// A final ReLU keeps it from going below 0.
  bool is_rectified = false;

  [[nodiscard]] std::size_t size() const { return form.shape.elements(); }
  [[nodiscard]] bool has_softmax() const {
    return head == graph::Head::kSoftmax || head == graph::Head::kLogSoftmax;
  }
  /// Whether its head has settled that a sample has one class, or that each pixel has.
  [[nodiscard]] bool ranks_classes() const { return has_softmax() || ends_in_arg_max; }
  /// A small classifier may well have as many classes as inputs.
  [[nodiscard]] bool looks_like_autoencoder() const {
    constexpr std::size_t kFewestOutputs = 32;
    return mirrors_input && (form.is_map() || size() >= kFewestOutputs);
  }
  /// How many logits the head takes together.
  [[nodiscard]] std::size_t head_width() const {
    return head_by_pixel ? form.shape.channels : size();
  }
};

ModelOutput output_of(const graph::Model& model);

/// Each sample's [channel][pixel] as [pixel][channel], and the reverse.
std::vector<float> by_pixel(std::span<const float> samples, const Shape& shape);
std::vector<float> by_channel(std::span<const float> samples, const Shape& shape);

/// The values after the head, in the order of the logits.
std::vector<float> through_head(const ModelOutput& output, std::span<const float> logits);

/// Turns the gradients of those values into the logits', in place.
void back_through_head(const ModelOutput& output, std::span<const float> logits,
                       std::span<float> gradients);

/// What the model's file gives out for these logits.
std::vector<float> graph_outputs(const ModelOutput& output, std::span<const float> logits);

}  // namespace eftrain::train
