#include "graph/builder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>

#include "graph/layer_shape.h"
#include "graph/operations.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// Null unless it is a GroupNorm or a LayerNorm whose scale and shift have one value a channel.
template <typename SomeOperation>
auto* channel_norm(SomeOperation& operation) {
  std::conditional_t<std::is_const_v<SomeOperation>, const SampleNorm, SampleNorm>* norm =
      std::get_if<GroupNorm>(&operation);
  auto* const by_layer = std::get_if<LayerNorm>(&operation);
  if (by_layer != nullptr && !by_layer->whole_map) norm = by_layer;
  return norm;
}

/// Null for an operation that cannot have a bias.
auto* bias_slot(auto& operation) {
  if (auto* const conv = std::get_if<Conv>(&operation)) return &conv->bias;
  if (auto* const conv = std::get_if<ConvTranspose>(&operation)) return &conv->bias;
  if (auto* const dense = std::get_if<Dense>(&operation)) return &dense->bias;
  auto* const norm = channel_norm(operation);
  return norm != nullptr ? &norm->shift : nullptr;
}

}  // namespace

NetworkBuilder::NetworkBuilder(Shape input, std::optional<std::uint64_t> seed) {
  if (seed) random_.emplace(*seed);
  check_shape(input);
  network_.input = input;
}

template <typename Kind>
std::string NetworkBuilder::next_name(std::string_view stem) const {
  const auto earlier = std::ranges::count_if(network_.layers, [](const Layer& layer) {
    return std::holds_alternative<Kind>(layer.operation);
  });
  return fmt::format("{}{}", stem, earlier + 1);
}

TensorId NetworkBuilder::conv(TensorId input, int channels, const Window& window,
                              ConvOptions options) {
  const int inputs = shape(input).channels;
  if (options.groups < 1 || inputs % options.groups != 0) {
    reject("{} input channels do not split into {} groups", inputs, options.groups);
  }
  const std::string name = next_name<Conv>("conv");
  const std::array<std::int64_t, 3> filter{inputs / options.groups, window.rows.kernel,
                                           window.columns.kernel};
  Conv conv{window, options.groups,
            random_weights(name + ".weight", channels, checked_product(filter)), std::nullopt};
  if (options.bias) conv.bias = filled(name + ".bias", channels, 0);
  return append(name, conv, {input});
}

TensorId NetworkBuilder::dense(TensorId input, int outputs, bool bias) {
  const std::string name = next_name<Dense>("fc");
  Dense dense{random_weights(name + ".weight", outputs, shape(input).elements()), std::nullopt};
  if (bias) dense.bias = filled(name + ".bias", outputs, 0);
  return append(name, dense, {input});
}

TensorId NetworkBuilder::batch_norm(TensorId input, BatchNorm norm) {
  const std::string name = next_name<BatchNorm>("bn");
  const int channels = shape(input).channels;
  norm.scale = filled(name + ".weight", channels, 1);
  norm.shift = filled(name + ".bias", channels, 0);
  norm.running_mean = filled(name + ".running_mean", channels, 0);
  norm.running_variance = filled(name + ".running_var", channels, 1);
  return append(name, norm, {input});
}

TensorId NetworkBuilder::relu(TensorId input, Relu kind) {
  return append(next_name<Relu>("relu"), kind, {input});
}

TensorId NetworkBuilder::activation(TensorId input, Activation kind) {
  return append(next_name<Activation>("activation"), kind, {input});
}

TensorId NetworkBuilder::max_pool(TensorId input, const Window& window, Rounding rounding) {
  return append(next_name<MaxPool>("maxpool"), MaxPool{window}, {input}, rounding);
}

TensorId NetworkBuilder::average_pool(TensorId input, const Window& window, bool count_padding,
                                      Rounding rounding) {
  return append(next_name<AveragePool>("avgpool"), AveragePool{window, count_padding}, {input},
                rounding);
}

TensorId NetworkBuilder::global_average_pool(TensorId input) {
  return average_pool(input, whole_map(shape(input)));
}

TensorId NetworkBuilder::add(TensorId left, TensorId right) {
  return append(next_name<Add>("add"), Add{}, {left, right});
}

TensorId NetworkBuilder::product(TensorId left, TensorId right) {
  return append(next_name<Product>("product"), Product{}, {left, right});
}

TensorId NetworkBuilder::concat(std::vector<TensorId> parts) {
  return append(next_name<Concat>("concat"), Concat{}, std::move(parts));
}

TensorId NetworkBuilder::scale(TensorId input, Scale scale) {
  return append(next_name<Scale>("scale"), std::move(scale), {input});
}

TensorId NetworkBuilder::learnt_scale(TensorId input, std::vector<float> numbers, bool multiplies) {
  const std::string name = next_name<LearntScale>("learnt_scale");
  return append(name, LearntScale{add_parameter(name + ".numbers", std::move(numbers)), multiplies},
                {input});
}

TensorId NetworkBuilder::dropout(TensorId input, float ratio) {
  return append(next_name<Dropout>("dropout"), Dropout{ratio}, {input});
}

ParameterId NetworkBuilder::add_parameter(std::string name, std::vector<float> values) {
  checked_product(std::array<std::int64_t, 1>{std::ssize(values)});
  if (!std::ranges::all_of(values, [](float value) { return std::isfinite(value); })) {
    reject("'{}' holds an infinity or a NaN", name);
  }
  network_.parameters.push_back({std::move(name), std::move(values)});
  claimed_.push_back(false);
  return static_cast<ParameterId>(network_.parameters.size()) - 1;
}

TensorId NetworkBuilder::append(std::string name, const Operation& operation,
                                std::vector<TensorId> inputs, Rounding rounding) {
  for (const TensorId input : inputs) check_shape(shape(input));
  for (const ParameterId parameter : parameters_of(operation)) claim(parameter);
  Layer layer{std::move(name), operation, std::move(inputs), {}};
  layer.output = infer_output(network_, layer, rounding);
  network_.layers.push_back(std::move(layer));
  return last();
}

bool NetworkBuilder::lacks_bias(TensorId tensor) const {
  if (tensor == 0) return false;
  const auto* const slot = bias_slot(network_.layers.at(tensor - 1).operation);
  return slot != nullptr && !slot->has_value();
}

void NetworkBuilder::attach_bias(TensorId tensor, ParameterId bias) {
  const int channels = shape(tensor).channels;
  if (!lacks_bias(tensor)) {
    reject("a bias can be added only to a convolution or FC layer that has none");
  }
  claim(bias);
  check_per_channel(network_.parameters[bias], channels);
  *bias_slot(network_.layers[tensor - 1].operation) = bias;
}

bool NetworkBuilder::lacks_scale(TensorId tensor) const {
  if (tensor == 0) return false;
  const SampleNorm* const norm = channel_norm(network_.layers.at(tensor - 1).operation);
  return norm != nullptr && !norm->scale && !norm->shift;
}

void NetworkBuilder::attach_scale(TensorId tensor, ParameterId scale) {
  const int channels = shape(tensor).channels;
  if (!lacks_scale(tensor)) reject("a scale can be given only to a normalisation that has none");
  claim(scale);
  check_per_channel(network_.parameters[scale], channels);
  channel_norm(network_.layers[tensor - 1].operation)->scale = scale;
}

void NetworkBuilder::replace_last(Operation operation) {
  Layer& layer = network_.layers.back();
  layer.operation = std::move(operation);
  layer.output = infer_output(network_, layer, Rounding::kFloor);
}

void NetworkBuilder::offer_input_shape(const Shape& shape) {
  const bool is_free = std::ranges::all_of(network_.layers, [](const Layer& layer) {
    const auto* const scale = std::get_if<Scale>(&layer.operation);
    return scale != nullptr && scale->factors.size() == 1;
  });
  if (!is_free) return;
  network_.input = shape;
  for (Layer& layer : network_.layers) layer.output = shape;
}

Shape NetworkBuilder::shape(TensorId tensor) const {
  if (tensor < 0 || tensor > last()) reject("there is no tensor {}", tensor);
  return network_.shape(tensor);
}

Network NetworkBuilder::finish(Head head) {
  if (network_.layers.empty()) reject("the network has no layers");
  std::vector<bool> read(network_.layers.size() + 1);
  for (const Layer& layer : network_.layers) {
    for (const TensorId input : layer.inputs) read[input] = true;
  }
  for (TensorId tensor = 1; tensor < last(); ++tensor) {
    if (!read[tensor]) {
      reject("layer '{}' does not lead to the output", network_.layers[tensor - 1].name);
    }
  }
  network_.head = head;
  return std::move(network_);
}

ParameterId NetworkBuilder::random_weights(std::string name, std::int64_t outputs,
                                           std::int64_t fan_in) {
  const std::int64_t count = checked_product(std::array{outputs, fan_in});
  if (count == 0) reject("'{}' would have no values", name);
  if (!random_) {
    const ParameterId id = add_parameter(std::move(name), {});
    network_.parameters[id].omitted = count;
    return id;
  }
  std::vector<float> values(count);
  // A variance of 2 / fan_in keeps the size of activations steady through ReLUs.
  const float bound = std::sqrt(6.0F / static_cast<float>(fan_in));
  for (float& value : values) value = random_->uniform(-bound, bound);
  return add_parameter(std::move(name), std::move(values));
}

ParameterId NetworkBuilder::filled(std::string name, int count, float value) {
  return add_parameter(std::move(name), std::vector<float>(count, value));
}

void NetworkBuilder::claim(ParameterId parameter) {
  if (parameter < 0 || parameter >= std::ssize(claimed_)) {
    reject("there is no parameter {}", parameter);
  }
  if (claimed_[parameter]) reject("'{}' is used twice", network_.parameters[parameter].name);
  claimed_[parameter] = true;
}

}  // namespace eftrain::graph
