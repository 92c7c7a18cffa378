#include "train/session/freezing.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>

#include "graph/operations.h"
#include "support/error.h"
#include "support/glob.h"

namespace eftrain::train {
namespace {

bool has_parameters(const graph::Layer& layer) {
  return !graph::parameters_of(layer.operation).empty();
}

bool matches_layer(const std::string& glob, const graph::Network& network,
                   const graph::Layer& layer) {
  for (const graph::ParameterId id : graph::parameters_of(layer.operation)) {
    if (glob_matches(glob, network.parameters[id].name)) return true;
  }
  return has_parameters(layer) && glob_matches(glob, layer.name);
}

std::string example_names(const graph::Network& network) {
  constexpr std::size_t kExamples = 4;
  std::vector<std::string> names;
  for (const graph::Layer& layer : network.layers) {
    if (!has_parameters(layer) || names.size() == kExamples) continue;
    const graph::ParameterId first = graph::parameters_of(layer.operation).front();
    names.push_back(fmt::format("'{}' ('{}')", layer.name, network.parameters[first].name));
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

std::size_t first_trained_layer(const graph::Network& network, int train_last) {
  std::vector<std::size_t> candidates;
  for (std::size_t i = 0; i < network.layers.size(); ++i) {
    if (graph::macs_per_image(network, network.layers[i]) > 0) candidates.push_back(i);
  }
  if (train_last < 1 || train_last > std::ssize(candidates)) {
    reject("cannot train the last {} convolution or FC layers: the model has {}", train_last,
           candidates.size());
  }
  return candidates[candidates.size() - train_last];
}

/// 0 if the variable is not set.
int count_in_environment(const char* name) {
  const char* const value = std::getenv(name);
  if (value == nullptr) return 0;
  const std::string_view text = value;
  int count = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
  if (error != std::errc() || end != text.end() || count < 0)
    reject("{} is '{}'; it must be a whole number", name, text);
  return count;
}

}  // namespace

std::vector<bool> frozen_layers(const graph::Network& network, std::optional<int> train_last,
                                const std::vector<std::string>& globs, graph::TrainOnly only) {
  const std::vector<graph::Layer>& layers = network.layers;
  std::vector<bool> frozen(layers.size());
  if (!train_last && globs.empty() && only == graph::TrainOnly::kAll) return frozen;
  if (train_last) std::fill_n(frozen.begin(), first_trained_layer(network, *train_last), true);

  for (const std::string& glob : globs) {
    bool matched = false;
    for (std::size_t i = 0; i < layers.size(); ++i) {
      if (matches_layer(glob, network, layers[i])) frozen[i] = matched = true;
    }
    if (!matched) {
      reject(
          "cannot freeze '{}': it matches no layer that has parameters.\n       The first are {}",
          glob, example_names(network));
    }
  }
  for (std::size_t i = 0; i < layers.size(); ++i) {
    if (!frozen[i] && !graph::learnt_parameters(layers[i].operation, only).empty()) return frozen;
  }
  if (only != graph::TrainOnly::kAll) {
    reject("--train-only: no layer that is not frozen has {}, so nothing is left to train",
           only == graph::TrainOnly::kBiases ? "a bias" : "a normalisation's scale or shift");
  }
  reject("every layer with parameters is frozen, so nothing is left to train");
}

compiler::Options step_options(const graph::Network& network, const TrainerOptions& options) {
  // Indexed by the public enumerations.
  constexpr std::array kOptimisers{compiler::Optimiser::kSgd, compiler::Optimiser::kAdam,
                                   compiler::Optimiser::kAdamW};
  constexpr std::array kParts{graph::TrainOnly::kAll, graph::TrainOnly::kBiases,
                              graph::TrainOnly::kNorms};
  const graph::TrainOnly only = kParts.at(static_cast<int>(options.update.train_only));
  return {.momentum = options.momentum,
          .weight_decay = options.weight_decay,
          .frozen = frozen_layers(network, options.train_last, options.freeze, only),
          .optimiser = kOptimisers.at(static_cast<int>(options.update.optimizer)),
          .train_only = only,
          .keep_bn_statistics = options.update.keep_bn_statistics,
          .part_images = count_in_environment("EFTRAIN_PART_IMAGES"),
          .recompute_all = count_in_environment("EFTRAIN_RECOMPUTE_ALL") > 0};
}

std::string describe_update(const UpdateOptions& update) {
  std::string text(kOptimizerNames.at(static_cast<int>(update.optimizer)));
  if (update.train_only != TrainOnly::kAll) {
    text += fmt::format(", of {} only", kTrainOnlyNames.at(static_cast<int>(update.train_only)));
  }
  return update.keep_bn_statistics ? text + ", with BN's statistics kept" : text;
}

}  // namespace eftrain::train
