#include "train/loop/summary.h"

#include <fmt/core.h>

#include "graph/operations.h"

namespace eftrain::train {
namespace {

DataSummary summarise_data(const data::Dataset& dataset, int classes) {
  data::Reading reading = dataset.reading();
  DataSummary summary{.source = std::move(reading.source),
                      .samples = static_cast<std::int64_t>(dataset.size()),
                      .class_samples = std::vector<std::int64_t>(classes),
                      .scaling = std::move(reading.scaling),
                      .columns = std::move(reading.columns),
                      .skipped = std::move(reading.skipped)};
  for (std::size_t index = 0; index < dataset.size(); ++index) {
    ++summary.class_samples.at(dataset.label(index));
  }
  return summary;
}

}  // namespace

RunSummary summarise_run(const Learner& learner, const data::Dataset& training,
                         const data::Dataset* validation,
                         const std::vector<std::string>& class_names) {
  const graph::Network& network = learner.network();
  RunSummary summary{.training = summarise_data(training, network.classes()),
                     .class_names = class_names};
  if (validation != nullptr) {
    summary.validation = summarise_data(*validation, network.classes());
  }
  for (std::size_t index = 0; index < network.layers.size(); ++index) {
    const graph::Layer& layer = network.layers[index];
    const auto* const norm = std::get_if<graph::BatchNorm>(&layer.operation);
    const std::vector<graph::ParameterId> learnt = norm != nullptr
                                                       ? std::vector{norm->scale, norm->shift}
                                                       : graph::learnt_parameters(layer.operation);
    if (learnt.empty()) continue;
    const bool is_fixed =
        learner.options().frozen[index] || (norm != nullptr && (norm->frozen || !norm->affine));
    LayerGroup& group = is_fixed ? summary.fixed : summary.trained;
    group.layers.push_back(layer.name.empty() ? network.parameters[learnt.front()].name
                                              : layer.name);
    for (const graph::ParameterId id : learnt) group.parameters += network.parameters[id].size();
  }
  return summary;
}

std::vector<Fact> run_settings(const Learner& learner, const FitOptions& options,
                               const RunLength& length, std::uint64_t seed) {
  const DeviceInfo device = learner.device();
  return {{"Epochs", std::to_string(length.epochs)},
          {"Steps", std::to_string(length.steps)},
          {"Batch size", std::to_string(length.batch_sizes.front())},
          {"Learning rate", fmt::format("{}", options.learning_rate)},
          {"Schedule", describe_schedule(options, length)},
          {"Momentum", fmt::format("{}", learner.options().momentum)},
          {"Weight decay", fmt::format("{}", learner.options().weight_decay)},
          {"Order", options.shuffle ? "shuffled" : "as stored"},
          {"Seed", std::to_string(seed)},
          {"Back end", fmt::format("{} ({})", device.backend, device.kernels)},
          {"Threads", std::to_string(device.threads)},
          {"Board", fmt::format("{0}, with a {1}x{1} array", device.board, device.array)}};
}

}  // namespace eftrain::train
