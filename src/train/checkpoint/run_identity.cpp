#include "train/checkpoint/run_identity.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/hash.h"

namespace eftrain::train {
namespace {

template <typename Item>
std::uint64_t hash_on(std::uint64_t hash, const std::vector<Item>& items) {
  return stable_hash({reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item)},
                     hash);
}

std::string describe_start(const Snapshot& start) {
  std::uint64_t hash = stable_hash("");
  for (const std::vector<float>& values : start.values) hash = hash_on(hash, values);
  return fmt::format("one with hash {:016x}", hash);
}

std::string describe_labels(const data::Dataset& training) {
  std::vector<std::int32_t> labels(training.size());
  for (std::size_t index = 0; index < labels.size(); ++index) labels[index] = training.label(index);
  return fmt::format("{} samples whose labels have hash {:016x}", labels.size(),
                     hash_on(stable_hash(""), labels));
}

std::string describe_frozen(const std::vector<bool>& frozen) {
  std::string numbers;
  for (std::size_t layer = 0; layer < frozen.size(); ++layer) {
    if (frozen[layer]) numbers += fmt::format("{}{}", numbers.empty() ? "" : ", ", layer + 1);
  }
  return numbers.empty() ? "none" : numbers;
}

std::vector<double> sample_means(const data::Dataset& training) {
  const std::size_t count = std::min<std::size_t>(training.size(), 16);
  std::vector<float> sample(training.shape().elements());
  std::vector<double> means;
  for (std::size_t index = 0; index < count; ++index) {
    training.read(training.size() / count * index, sample);
    means.push_back(std::accumulate(sample.begin(), sample.end(), 0.0) /
                    static_cast<double>(sample.size()));
  }
  return means;
}

}  // namespace

RunIdentity identify_run(const Learner& learner, const Snapshot& start,
                         const data::Dataset& training, const FitOptions& options,
                         const RunLength& length, const Shuffling& shuffling) {
  return {{{"starting model", describe_start(start)},
           {"training data", describe_labels(training)},
           {"batch size", std::to_string(length.batch_sizes.front())},
           {"learning rate", fmt::format("{}", options.learning_rate)},
           {"schedule", describe_schedule(options, length)},
           {"momentum", fmt::format("{}", learner.options().momentum)},
           {"weight decay", fmt::format("{}", learner.options().weight_decay)},
           {"list of frozen layers", describe_frozen(learner.options().frozen)},
           {"seed", std::to_string(shuffling.seed)},
           {"order", options.shuffle ? fmt::format("shuffled from epoch {}", shuffling.epoch + 1)
                                     : "as stored"}},
          sample_means(training)};
}

std::optional<std::string> find_difference(const RunIdentity& then, const RunIdentity& now) {
  for (const auto& [name, value] : now.settings) {
    const auto stored = then.settings.find(name);
    const std::string before = stored == then.settings.end() ? "not given" : stored->second;
    if (before != value) return fmt::format("its {} was {}, and is now {}", name, before, value);
  }
  const auto are_close = [](double a, double b) {
    return std::abs(a - b) <= 1e-3 * std::max(1.0, std::abs(a));
  };
  if (std::ranges::equal(then.sample_means, now.sample_means, are_close)) return std::nullopt;
  return "it had other samples, or another --mean or --std";
}

}  // namespace eftrain::train
