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
TensorId conv_bn(NetworkBuilder& net, TensorId input, int channels, int kernel, int stride = 1) {
  const Window window = square_window(kernel, stride, kernel / 2);
  return net.batch_norm(net.conv(input, channels, window, {.bias = false}));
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

void resnet20(NetworkBuilder& net) {
  net.relu(conv_bn(net, net.last(), 16, 3));
  for (const int channels : {16, 16, 16, 32, 32, 32, 64, 64, 64}) {
    const TensorId input = net.last();
    const bool widens = net.shape(input).channels != channels;
    const TensorId hidden = net.relu(conv_bn(net, input, channels, 3, widens ? 2 : 1));
    const TensorId residual = conv_bn(net, hidden, channels, 3);
    net.relu(net.add(residual, widens ? conv_bn(net, input, channels, 1, 2) : input));
  }
  net.global_average_pool(net.last());
}

struct ZooEntry {
  std::string_view name;
  /// Appends all but the last FC layer.
  void (*build_body)(NetworkBuilder&);
  int side;
  int smallest_side;
  int classes;
};

constexpr std::array<ZooEntry, 6> kZoo{{
    {"1x", one_x, 32, 8, 10},
    {"lenet10", lenet10, 32, 8, 10},
    {"alexnet", alexnet, 227, 67, 1000},
    {"vgg16", vgg16<false>, 224, 32, 1000},
    {"vgg16-bn", vgg16<true>, 224, 32, 1000},
    {"resnet20", resnet20, 32, 1, 10},
}};

Network build_entry(const ZooEntry& entry, const ZooOptions& options) {
  const Shape input = options.input.value_or(Shape{3, entry.side, entry.side});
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
