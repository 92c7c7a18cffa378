#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "data/batches.h"
#include "graph/model.h"
#include "graph/operations.h"
#include "reference/trainer.h"
#include "support/file.h"
#include "support/helpers.h"
#include "train/session/freezing.h"

namespace eftrain::reference {
namespace {

namespace fs = std::filesystem;

fs::path parity_folder() { return fs::path(EFTRAIN_TESTS_DIR) / "parity"; }

/// The word after a flag, or nothing if the case lacks the flag.
std::optional<std::string> flag_word(const nlohmann::json& spec, const std::string& name) {
  const std::vector<std::string> flags = spec.at("flags");
  const auto flag = std::find(flags.begin(), flags.end(), name);
  if (flag == flags.end()) return std::nullopt;
  return flag + 1 == flags.end() ? "" : *(flag + 1);
}

double flag_value(const nlohmann::json& spec, const std::string& name) {
  return std::stod(flag_word(spec, name).value_or("0"));
}

/// The reference has one loss: plain cross-entropy, on a class a sample.
std::vector<std::string> parity_cases() {
  std::vector<std::string> names;
  for (const auto& entry : fs::directory_iterator(parity_folder())) {
    if (!fs::exists(entry.path() / "case.json")) continue;
    const auto spec = nlohmann::json::parse(read_file(entry.path() / "case.json"));
    if (flag_word(spec, "--loss") || flag_word(spec, "--class-weights")) continue;
    if (graph::Model::load(entry.path() / "model.onnx").output_dims().size() == 1)
      names.push_back(entry.path().filename());
  }
  std::sort(names.begin(), names.end());
  return names;
}

std::vector<graph::ParameterId> in_layer_order(const graph::Network& network) {
  std::vector<graph::ParameterId> ids;
  for (const graph::Layer& layer : network.layers) {
    for (const graph::ParameterId id : graph::parameters_of(layer.operation)) ids.push_back(id);
  }
  return ids;
}

/// PyTorch's float64 results are stored as FP32, so they are known to half a unit in that place.
void expect_parameters(const Trainer& trainer, const graph::Network& start,
                       const graph::Network& expected) {
  const auto ours = in_layer_order(start);
  const auto theirs = in_layer_order(expected);
  ASSERT_EQ(ours.size(), theirs.size());
  for (std::size_t i = 0; i < ours.size(); ++i) {
    const Values& got = trainer.parameters()[ours[i]];
    const graph::Parameter& want = expected.parameters[theirs[i]];
    ASSERT_EQ(got.size(), want.values.size());
    for (std::size_t j = 0; j < got.size(); ++j) {
      ASSERT_NEAR(got[j], want.values[j], 1e-7 + 3e-7 * std::abs(got[j])) << want.name;
    }
  }
}

class ReferenceParity : public ::testing::TestWithParam<std::string> {};

TEST_P(ReferenceParity, TrainsAsPyTorchDid) {
  const fs::path folder = parity_folder() / GetParam();
  const auto spec = nlohmann::json::parse(read_file(folder / "case.json"));
  const auto model = graph::Model::load(folder / "model.onnx");
  const graph::Network& network = model.network();

  Options options{flag_value(spec, "--momentum"), flag_value(spec, "--weight-decay")};
  if (const auto last = static_cast<int>(flag_value(spec, "--train-last")); last > 0) {
    options.frozen = train::frozen_layers(network, last, {});
  }
  if (flag_word(spec, "--optimizer") == "adam") options.adam_epsilon = 1e-8;
  if (flag_word(spec, "--train-only") == "biases") options.roles = {Role::kBias, Role::kNormShift};
  options.keep_bn_statistics = flag_word(spec, "--keep-bn-statistics").has_value();
  Trainer trainer(network, options);
  data::DatasetOptions data_options;
  data_options.shape = network.input;
  const auto dataset = data::open_dataset(folder / "data.npz", data_options);
  data::BatchStream stream(*dataset, {.batch = static_cast<int>(flag_value(spec, "--batch"))});
  Values losses;
  while (const data::Batch* batch = stream.next()) {
    losses.push_back(trainer.step(batch->images, batch->labels, flag_value(spec, "--lr")).loss);
  }

  using ::testing::DoubleNear;
  EXPECT_THAT(losses, ::testing::Pointwise(DoubleNear(1e-7), spec.at("losses").get<Values>()));
  expect_parameters(trainer, network, graph::Model::load(folder / "expected.onnx").network());
}

INSTANTIATE_TEST_SUITE_P(Cases, ReferenceParity, ::testing::ValuesIn(parity_cases()));

}  // namespace
}  // namespace eftrain::reference
