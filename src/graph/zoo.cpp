#include "graph/zoo.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "graph/builder.h"
#include "graph/operations.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

void conv_relu(NetworkBuilder& net, int channels, const Window& window = square_window(3, 1, 1)) {
  net.relu(net.conv(net.last(), channels, window));
}

/// The convolution has no bias, since BN would subtract it again.
TensorId conv_bn(NetworkBuilder& net, TensorId input, int channels, int kernel, int stride = 1,
                 const BatchNorm& norm = {}) {
  const Window window = square_window(kernel, stride, kernel / 2);
  return net.batch_norm(net.conv(input, channels, window, {.bias = false}), norm);
}

void dense_relu(NetworkBuilder& net, int outputs) { net.relu(net.dense(net.last(), outputs)); }

void halve(NetworkBuilder& net, int kernel = 2) {
  net.max_pool(net.last(), square_window(kernel, 2));
}

void one_x(NetworkBuilder& net) {
  for (const int channels : {16, 32, 64}) {
    conv_relu(net, channels);
    conv_relu(net, channels);
    halve(net);
  }
}

void lenet10(NetworkBuilder& net) {
  for (const int channels : {32, 32, 64}) {
    conv_relu(net, channels);
    halve(net);
  }
  dense_relu(net, 64);
}

void alexnet(NetworkBuilder& net) {
  conv_relu(net, 96, square_window(11, 4));
  halve(net, 3);
  conv_relu(net, 256, square_window(5, 1, 2));
  halve(net, 3);
  for (const int channels : {384, 384, 256}) conv_relu(net, channels);
  halve(net, 3);
  dense_relu(net, 4096);
  dense_relu(net, 4096);
}

template <bool kBatchNorm>
void vgg16(NetworkBuilder& net) {
  for (const auto& [channels, depth] : {std::pair{64, 2}, {128, 2}, {256, 3}, {512, 3}, {512, 3}}) {
    for (int i = 0; i < depth; ++i) {
      if (kBatchNorm) {
        net.relu(conv_bn(net, net.last(), channels, 3));
      } else {
        conv_relu(net, channels);
      }
    }
    halve(net);
  }
  dense_relu(net, 4096);
  dense_relu(net, 4096);
}

/// A block that widens the map also halves it.
void basic_blocks(NetworkBuilder& net, std::initializer_list<int> widths) {
  for (const int channels : widths) {
    const TensorId input = net.last();
    const bool widens = net.shape(input).channels != channels;
    const TensorId hidden = net.relu(conv_bn(net, input, channels, 3, widens ? 2 : 1));
    const TensorId residual = conv_bn(net, hidden, channels, 3);
    net.relu(net.add(residual, widens ? conv_bn(net, input, channels, 1, 2) : input));
  }
}

void resnet20(NetworkBuilder& net) {
  net.relu(conv_bn(net, net.last(), 16, 3));
  basic_blocks(net, {16, 16, 16, 32, 32, 32, 64, 64, 64});
  net.global_average_pool(net.last());
}

void resnet18(NetworkBuilder& net) {
  net.relu(conv_bn(net, net.last(), 64, 7, 2));
  net.max_pool(net.last(), square_window(3, 2, 1));
  basic_blocks(net, {64, 64, 128, 128, 256, 256, 512, 512});
  net.global_average_pool(net.last());
}

TensorId depthwise_bn(NetworkBuilder& net, int kernel, int stride, const BatchNorm& norm = {}) {
  const int channels = net.shape(net.last()).channels;
  const Window window = square_window(kernel, stride, kernel / 2);
  return net.batch_norm(net.conv(net.last(), channels, window, {channels, false}), norm);
}

void relu_only(NetworkBuilder& net) { net.relu(net.last()); }
void relu6(NetworkBuilder& net) { net.relu(net.last(), {.ceiling = 6}); }
void hard_swish(NetworkBuilder& net) { net.activation(net.last(), {Activation::Kind::kHardSwish}); }

void squeeze_and_excite(NetworkBuilder& net, int squeezed) {
  const TensorId input = net.last();
  net.global_average_pool(input);
  conv_relu(net, squeezed, square_window(1));
  net.conv(net.last(), net.shape(input).channels, square_window(1));
  const TensorId hard_sigmoid =
      net.relu(net.scale(net.last(), {{1.0F / 6}, {0.5F}}), {.ceiling = 1});
  net.product(input, hard_sigmoid);
}

struct InvertedResidual {
  int kernel;
  int expanded;
  /// 0 without squeeze and excite.
  int squeezed;
  int channels;
  int stride;
  void (*activate)(NetworkBuilder&);
};

void inverted_residual(NetworkBuilder& net, const InvertedResidual& block,
                       const BatchNorm& norm = {}) {
  const TensorId input = net.last();
  const int inputs = net.shape(input).channels;
  if (block.expanded != inputs) {
    conv_bn(net, input, block.expanded, 1, 1, norm);
    block.activate(net);
  }
  depthwise_bn(net, block.kernel, block.stride, norm);
  block.activate(net);
  if (block.squeezed > 0) squeeze_and_excite(net, block.squeezed);
  conv_bn(net, net.last(), block.channels, 1, 1, norm);
  if (block.stride == 1 && block.channels == inputs) net.add(net.last(), input);
}

void mobilenet_v2(NetworkBuilder& net) {
  conv_bn(net, net.last(), 32, 3, 2);
  relu6(net);
  // Expansion, channels, blocks, and the first block's stride.
  constexpr auto kStages = std::to_array<std::array<int, 4>>({{1, 16, 1, 1},
                                                              {6, 24, 2, 2},
                                                              {6, 32, 3, 2},
                                                              {6, 64, 4, 2},
                                                              {6, 96, 3, 1},
                                                              {6, 160, 3, 2},
                                                              {6, 320, 1, 1}});
  for (const auto& [expansion, channels, blocks, stride] : kStages) {
    for (int block = 0; block < blocks; ++block) {
      const int expanded = expansion * net.shape(net.last()).channels;
      inverted_residual(net, {3, expanded, 0, channels, block == 0 ? stride : 1, relu6});
    }
  }
  conv_bn(net, net.last(), 1280, 1);
  relu6(net);
  net.global_average_pool(net.last());
}

void mobilenet_v3_small(NetworkBuilder& net) {
  constexpr BatchNorm kNorm{.epsilon = 1e-3F, .momentum = 0.99F};
  constexpr auto kBlocks = std::to_array<InvertedResidual>({
      {3, 16, 8, 16, 2, relu_only},
      {3, 72, 0, 24, 2, relu_only},
      {3, 88, 0, 24, 1, relu_only},
      {5, 96, 24, 40, 2, hard_swish},
      {5, 240, 64, 40, 1, hard_swish},
      {5, 240, 64, 40, 1, hard_swish},
      {5, 120, 32, 48, 1, hard_swish},
      {5, 144, 40, 48, 1, hard_swish},
      {5, 288, 72, 96, 2, hard_swish},
      {5, 576, 144, 96, 1, hard_swish},
      {5, 576, 144, 96, 1, hard_swish},
  });
  conv_bn(net, net.last(), 16, 3, 2, kNorm);
  hard_swish(net);
  for (const InvertedResidual& block : kBlocks) inverted_residual(net, block, kNorm);
  conv_bn(net, net.last(), 576, 1, 1, kNorm);
  hard_swish(net);
  net.dense(net.global_average_pool(net.last()), 1024);
  hard_swish(net);
}

void ds_cnn(NetworkBuilder& net) {
  constexpr Window kFirst{{.kernel = 10, .stride = 2, .pad_before = 5, .pad_after = 5},
                          {.kernel = 4, .stride = 2, .pad_before = 1, .pad_after = 1}};
  net.relu(net.batch_norm(net.conv(net.last(), 64, kFirst, {.bias = false})));
  for (int pair = 0; pair < 4; ++pair) {
    net.relu(depthwise_bn(net, 3, 1));
    net.relu(conv_bn(net, net.last(), 64, 1));
  }
  net.global_average_pool(net.last());
}

struct ZooEntry {
  std::string_view name;
  /// Appends all but the last FC layer.
  void (*build_body)(NetworkBuilder&);
  Shape input;
  int smallest_side;
  int classes;
};

constexpr auto kZoo = std::to_array<ZooEntry>({
    {"1x", one_x, {3, 32, 32}, 8, 10},
    {"lenet10", lenet10, {3, 32, 32}, 8, 10},
    {"alexnet", alexnet, {3, 227, 227}, 67, 1000},
    {"vgg16", vgg16<false>, {3, 224, 224}, 32, 1000},
    {"vgg16-bn", vgg16<true>, {3, 224, 224}, 32, 1000},
    {"resnet20", resnet20, {3, 32, 32}, 1, 10},
    {"resnet18", resnet18, {3, 224, 224}, 1, 1000},
    {"mobilenet-v2", mobilenet_v2, {3, 224, 224}, 1, 1000},
    {"mobilenet-v3-small", mobilenet_v3_small, {3, 224, 224}, 1, 1000},
    {"ds-cnn", ds_cnn, {1, 49, 10}, 2, 12},
});

Network build_entry(const ZooEntry& entry, const ZooOptions& options) {
  const Shape input = options.input.value_or(entry.input);
  const int classes = options.classes.value_or(entry.classes);
  if (std::min(input.height, input.width) < entry.smallest_side) {
    reject("an input of {0} is too small; its height and width must be at least {1}x{1}",
           describe(input), entry.smallest_side);
  }
  if (classes < 2) reject("a classifier needs at least 2 classes, not {}", classes);
  NetworkBuilder net(input, options.seed);
  entry.build_body(net);
  net.dense(net.last(), classes);
  Network network = net.finish();

  // At He's scale the first logits are confidently wrong, and the large steps that follow can kill
  // the ReLUs.
  constexpr float kHeadGain = 0.25F;
  const ParameterId head = parameters_of(network.layers.back().operation).front();
  for (float& weight : network.parameters[head].values) weight *= kHeadGain;
  return network;
}

}  // namespace

std::vector<std::string_view> zoo_names() {
  std::vector<std::string_view> names(kZoo.size());
  std::ranges::transform(kZoo, names.begin(), &ZooEntry::name);
  return names;
}

Network zoo_network(std::string_view name, const ZooOptions& options) {
  const auto* entry = std::ranges::find(kZoo, name, &ZooEntry::name);
  if (entry == kZoo.end()) {
    reject("the zoo has no network '{}'. It has {}.", name, fmt::join(zoo_names(), ", "));
  }
  try {
    return build_entry(*entry, options);
  } catch (const InputError& error) {
    reject("zoo:{}: {}", name, error.what());
  }
}

}  // namespace eftrain::graph
