#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "eftrain/shape.h"

namespace eftrain::graph {

/// An index into Network::parameters. No two layers share one.
using ParameterId = int;
/// Tensor 0 is the network's input, and tensor i + 1 is the output of layer i.
using TensorId = int;

struct Parameter {
  std::string name;
  std::vector<float> values;
  /// In a network that is only planned, weights are counted here and have no values.
  std::int64_t omitted = 0;

  [[nodiscard]] std::int64_t size() const { return std::ssize(values) + omitted; }
};

/// How a kernel slides along one axis. Output o reads input o * stride + tap * dilation -
/// pad_before.
struct Axis {
  int kernel = 1;
  int stride = 1;
  int dilation = 1;
  int pad_before = 0;
  int pad_after = 0;

  /// Input positions from the first tap to the last.
  [[nodiscard]] int span() const { return (kernel - 1) * dilation + 1; }
  bool operator==(const Axis&) const = default;
};

struct Window {
  Axis rows;
  Axis columns;
  bool operator==(const Window&) const = default;
};

/// Weights are [output channel][input channel of its group][kernel row][kernel column].
struct Conv {
  Window window;
  int groups = 1;
  ParameterId weight = 0;
  std::optional<ParameterId> bias;
};

/// What the Conv with this window does in BP: each input is spread over its window in the output.
/// Weights are [input channel][output channel of its group][kernel row][kernel column].
struct ConvTranspose {
  Window window;
  int groups = 1;
  ParameterId weight = 0;
  std::optional<ParameterId> bias;
  /// Added at the output's ends, where no window may reach. Each is less than its stride.
  int extra_rows = 0;
  int extra_columns = 0;
};

/// Flattens its input. Weights are [output][input channel][input row][input column].
struct Dense {
  ParameterId weight = 0;
  std::optional<ParameterId> bias;
};

struct BatchNorm {
  ParameterId scale = 0;
  ParameterId shift = 0;
  ParameterId running_mean = 0;
  ParameterId running_variance = 0;
  float epsilon = 1e-5F;
  /// The share of a running statistic that a step keeps (ONNX's sense; PyTorch's is 1 minus this).
  float momentum = 0.9F;
  /// Whether the scale and the shift are learnt.
  bool affine = true;
  /// Exported so: it uses its running statistics in training too, and nothing in it changes.
  bool frozen = false;
};

/// What the normalisations that need no batch share. Without a scale or a shift, they are 1 and 0.
struct SampleNorm {
  std::optional<ParameterId> scale = std::nullopt;
  std::optional<ParameterId> shift = std::nullopt;
  float epsilon = 1e-5F;
};

/// Normalises each group of consecutive channels, over its whole map. Instance normalisation has a
/// group for each channel. The scale and the shift have one value a channel.
struct GroupNorm : SampleNorm {
  int groups = 1;
};

/// Normalises each pixel's channels, with a scale and a shift for each channel.
struct LayerNorm : SampleNorm {
  /// It normalises all of a sample's values instead, with a scale and a shift for each value, as
  /// [channel][row][column].
  bool whole_map = false;
};

/// ReLU, or LeakyReLU (a slope of 0 or more), or ReLU6 and its like (a ceiling above 0); not both.
struct Relu {
  float negative_slope = 0;
  std::optional<float> ceiling;
};

/// A LeakyReLU with learnt slopes: one a channel, or one for all.
struct PRelu {
  ParameterId slopes = 0;
};

/// A function of each value, which graph/activations.h defines.
struct Activation {
  enum class Kind {
    kSigmoid,
    kTanh,
    kErf,
    kSoftplus,
    kElu,
    kSilu,
    kHardSwish,
    kGelu,
    kGeluByTanh,
    kMish,
  };

  Kind kind = Kind::kSigmoid;
  /// Of kElu, which is gain * x above zero and gain * alpha * (exp(x) - 1) below. Both are above 0.
  float alpha = 1;
  float gain = 1;
};

/// value ^ exponent, for an exponent from -8 to 8. The layers before it must keep every value above
/// zero: nothing checks that in training.
struct Power {
  float exponent = 1;
};

/// Padding never wins, and every window holds at least one input.
/// With ceil_mode the layer's output shape has a last window that overhangs `pad_after`.
struct MaxPool {
  Window window;
};

/// Every window holds at least one input. An overhang beyond `pad_after` is never counted.
struct AveragePool {
  Window window;
  bool count_padding = false;
};

/// The sum of two tensors of one shape.
struct Add {};

/// The product of two tensors of one shape, or of a map and a second input with one pixel.
struct Product {};

/// One term of a fixed linear map: output[to] += weight * input[from].
struct Tie {
  int to = 0;
  int from = 0;
  float weight = 1;
};

/// Each pixel's channels, mapped by the ties: a selection, a shuffle, a sum. No two ties have the
/// same ends, and a channel that none leads to is zero.
struct ChannelMap {
  int channels = 1;
  std::vector<Tie> ties;
};

/// A map from an input of one pixel, whose channels are its values in the order
/// [channel][row][column] or else [row][column][channel].
struct Unflatten {
  Shape shape;
  bool from_channels_last = false;
};

/// How the places along one axis of a map are made, by ties as in ChannelMap.
struct Resampling {
  int size = 1;
  std::vector<Tie> ties;
};

/// Each channel's map, with new rows and then new columns: resized, padded, cropped or repeated.
/// An axis without a resampling stays.
struct Resample {
  std::optional<Resampling> rows;
  std::optional<Resampling> columns;
};

/// Maps of one size, joined along their channels.
struct Concat {};

/// value * factor + offset, with numbers that are not learnt. Both lists have one number, or one a
/// channel.
struct Scale {
  std::vector<float> factors;
  std::vector<float> offsets;
};

/// value * factor, or value + offset, with one learnt number a channel.
struct LearntScale {
  ParameterId numbers = 0;
  bool multiplies = true;
};

/// In training, zeroes this share of the values, above 0 and below 1, and scales up the rest.
struct Dropout {
  float ratio = 0.5F;
};

using Operation =
    std::variant<Conv, ConvTranspose, Dense, BatchNorm, GroupNorm, LayerNorm, Relu, PRelu,
                 Activation, Power, MaxPool, AveragePool, Add, Product, ChannelMap, Unflatten,
                 Resample, Concat, Scale, LearntScale, Dropout>;

struct Layer {
  std::string name;
  Operation operation;
  std::vector<TensorId> inputs;
  Shape output;
};

/// What the model file applies to the logits. Training folds it into the loss.
enum class Head { kLogits, kSoftmax, kLogSoftmax, kSigmoid };

/// Layers come after their inputs, and all of them lead to the last, whose output is the logits.
struct Network {
  Shape input;
  std::vector<Layer> layers;
  std::vector<Parameter> parameters;
  Head head = Head::kLogits;
  /// The model file takes its samples as [row][column][channel]. The network never does.
  bool channels_last = false;
  /// The same for the map that the file gives out.
  bool output_channels_last = false;
  /// A Softmax or LogSoftmax head, or an ArgMax, runs over each pixel's channels, and not over all
  /// of a sample's logits.
  bool head_by_pixel = false;
  /// After its head, the file gives out only the place of the largest score.
  bool ends_in_arg_max = false;

  [[nodiscard]] const Shape& shape(TensorId tensor) const {
    return tensor == 0 ? input : layers[tensor - 1].output;
  }
  [[nodiscard]] TensorId logits() const { return static_cast<TensorId>(layers.size()); }
  [[nodiscard]] int classes() const { return static_cast<int>(shape(logits()).elements()); }
};

}  // namespace eftrain::graph
