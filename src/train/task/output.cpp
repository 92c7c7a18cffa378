#include "train/task/output.h"

#include <algorithm>

#include "train/session/loss.h"

namespace eftrain::train {
namespace {

std::vector<float> each_transposed(std::span<const float> matrices, std::size_t rows,
                                   std::size_t columns) {
  std::vector<float> result(matrices.size());
  for (std::size_t first = 0; first < matrices.size(); first += rows * columns) {
    for (std::size_t row = 0; row < rows; ++row) {
      for (std::size_t column = 0; column < columns; ++column) {
        result[first + column * rows + row] = matrices[first + row * columns + column];
      }
    }
  }
  return result;
}

/// A last Reshape may flatten the last layer's map, or make a map of its vector.
Shape shape_of_output(const graph::Network& network, const std::vector<std::int64_t>& dims) {
  const Shape& logits = network.shape(network.logits());
  if (network.head_by_pixel || network.output_channels_last) return logits;
  if (dims.size() <= 1) return {network.classes(), 1, 1};
  if (logits.pixels() > 1 || dims.size() > 3 || network.ends_in_arg_max) return logits;
  const std::vector<int> sizes(dims.begin(), dims.end());
  const Shape& input = network.input;
  if (sizes.size() == 2) {
    if (sizes[0] == input.height && sizes[1] == input.width) return {1, sizes[0], sizes[1]};
    return sizes[1] == input.width && input.height == 1 ? Shape{sizes[0], 1, sizes[1]} : logits;
  }
  if (!network.channels_last) return {sizes[0], sizes[1], sizes[2]};
  return sizes[2] == 1 ? Shape{1, sizes[0], sizes[1]} : logits;
}

/// Logits, with those that the head takes together side by side.
std::vector<float> head_rows(const ModelOutput& output, std::span<const float> values) {
  if (output.head_by_pixel) return by_pixel(values, output.form.shape);
  return {values.begin(), values.end()};
}

std::vector<float> from_head_rows(const ModelOutput& output, std::vector<float> rows) {
  return output.head_by_pixel ? by_channel(rows, output.form.shape) : std::move(rows);
}

}  // namespace

ModelOutput output_of(const graph::Model& model) {
  const graph::Network& network = model.network();
  const Shape shape = shape_of_output(network, model.output_dims());
  ModelOutput output{.form = {shape, model.output_dims(), network.output_channels_last},
                     .head = network.head,
                     .head_by_pixel = network.head_by_pixel && shape.pixels() > 1,
                     .ends_in_arg_max = network.ends_in_arg_max};
  if (network.ends_in_arg_max) output.form.dims = {shape.channels, shape.height, shape.width};
  const Shape& input = network.input;
  output.mirrors_input = !output.ranks_classes() && input.elements() > 1 &&
                         shape.elements() == input.elements() &&
                         (shape == input || shape.pixels() == 1 || input.pixels() == 1);
  const auto* const last =
      network.layers.empty() ? nullptr : std::get_if<graph::Relu>(&network.layers.back().operation);
  output.is_rectified = last != nullptr && last->negative_slope == 0;
  return output;
}

std::vector<float> by_pixel(std::span<const float> samples, const Shape& shape) {
  return each_transposed(samples, shape.channels, shape.pixels());
}

std::vector<float> by_channel(std::span<const float> samples, const Shape& shape) {
  return each_transposed(samples, shape.pixels(), shape.channels);
}

std::vector<float> through_head(const ModelOutput& output, std::span<const float> logits) {
  std::vector<float> rows = head_rows(output, logits);
  const std::size_t width = output.head_width();
  for (std::size_t first = 0; first < rows.size(); first += width) {
    apply_head(output.head, std::span(rows).subspan(first, width));
  }
  return from_head_rows(output, std::move(rows));
}

void back_through_head(const ModelOutput& output, std::span<const float> logits,
                       std::span<float> gradients) {
  const std::vector<float> logit_rows = head_rows(output, logits);
  std::vector<float> rows = head_rows(output, gradients);
  const std::size_t width = output.head_width();
  for (std::size_t first = 0; first < rows.size(); first += width) {
    differentiate_head(output.head, std::span(logit_rows).subspan(first, width),
                       std::span(rows).subspan(first, width));
  }
  std::ranges::copy(from_head_rows(output, std::move(rows)), gradients.begin());
}

std::vector<float> graph_outputs(const ModelOutput& output, std::span<const float> logits) {
  std::vector<float> values = through_head(output, logits);
  if (output.form.channels_last || (output.ends_in_arg_max && output.head_by_pixel)) {
    values = by_pixel(values, output.form.shape);
  }
  if (!output.ends_in_arg_max) return values;
  const std::size_t width = output.head_width();
  std::vector<float> places(values.size() / width);
  for (std::size_t row = 0; row < places.size(); ++row) {
    places[row] =
        static_cast<float>(likeliest_class(std::span(values).subspan(row * width, width)));
  }
  return places;
}

}  // namespace eftrain::train
