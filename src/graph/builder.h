#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "graph/geometry.h"
#include "graph/network.h"
#include "support/random.h"

namespace eftrain::graph {

struct ConvOptions {
  int groups = 1;
  bool bias = true;
};

/// Builds a Network layer by layer. Each call takes the tensors that a layer reads (0 is the input)
/// and returns the one that it writes. An impossible layer throws InputError with the cause alone:
/// the caller knows better what to call the culprit.
class NetworkBuilder {
 public:
  /// Without a seed, the weights that it makes up are omitted.
  explicit NetworkBuilder(Shape input, std::optional<std::uint64_t> seed = 0);

  // Layers named conv1, relu1, conv2... with He's uniform weights, zero biases and an identity BN.
  TensorId conv(TensorId input, int channels, const Window& window, ConvOptions options = {});
  TensorId dense(TensorId input, int outputs, bool bias = true);
  /// `norm` gives all but the parameters.
  TensorId batch_norm(TensorId input, BatchNorm norm = {});
  TensorId relu(TensorId input, Relu kind = {});
  TensorId activation(TensorId input, Activation kind);
  TensorId max_pool(TensorId input, const Window& window, Rounding rounding = Rounding::kFloor);
  TensorId average_pool(TensorId input, const Window& window, bool count_padding = false,
                        Rounding rounding = Rounding::kFloor);
  TensorId global_average_pool(TensorId input);
  TensorId add(TensorId left, TensorId right);
  TensorId product(TensorId left, TensorId right);
  TensorId concat(std::vector<TensorId> parts);
  TensorId scale(TensorId input, Scale scale);
  TensorId learnt_scale(TensorId input, std::vector<float> numbers, bool multiplies);
  TensorId dropout(TensorId input, float ratio);

  // Layers with given names and weights. The weights' count gives the output's channels.
  ParameterId add_parameter(std::string name, std::vector<float> values);
  TensorId append(std::string name, const Operation& operation, std::vector<TensorId> inputs,
                  Rounding rounding = Rounding::kFloor);
  /// Whether a convolution, an FC layer or a sample's normalisation without a bias writes `tensor`.
  [[nodiscard]] bool lacks_bias(TensorId tensor) const;
  /// Gives it one.
  void attach_bias(TensorId tensor, ParameterId bias);
  /// Whether a sample's normalisation with neither a scale nor a shift writes `tensor`.
  [[nodiscard]] bool lacks_scale(TensorId tensor) const;
  void attach_scale(TensorId tensor, ParameterId scale);

  /// Replaces the operation of the newest layer with one that has no parameters.
  void replace_last(Operation operation);
  /// Gives the input another shape of as many values, unless a layer depends on the present one.
  void offer_input_shape(const Shape& shape);

  /// The newest tensor.
  [[nodiscard]] TensorId last() const { return network_.logits(); }
  [[nodiscard]] Shape shape(TensorId tensor) const;
  [[nodiscard]] const Network& network() const { return network_; }

  /// Moves the network out. It needs a layer, and every layer must lead to the last.
  Network finish(Head head = Head::kLogits);

 private:
  template <typename Kind>
  [[nodiscard]] std::string next_name(std::string_view stem) const;
  ParameterId random_weights(std::string name, std::int64_t outputs, std::int64_t fan_in);
  ParameterId filled(std::string name, int count, float value);
  void claim(ParameterId parameter);

  Network network_;
  std::vector<bool> claimed_;
  std::optional<Random> random_;
};

}  // namespace eftrain::graph
