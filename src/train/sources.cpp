#include "train/sources.h"

#include "support/error.h"

namespace eftrain::train {
namespace {

bool opens_without_names(const std::filesystem::path& path, data::DatasetOptions options) {
  options.class_names.clear();
  try {
    data::open_dataset(path, options);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

std::unique_ptr<data::Dataset> open_source(const Data& source, Use use,
                                           const graph::Network& network,
                                           const InputOptions& input) {
  const data::DatasetOptions options{
      .shape = network.input,
      .classes = network.classes(),
      .split = use == Use::kTraining ? data::Split::train : data::Split::test,
      .need_labels = use != Use::kPrediction,
      .class_names = input.class_names,
      .scaling = {.mean = input.mean, .deviation = input.deviation},
      .channels_last = network.channels_last};
  if (const auto* arrays = std::get_if<Arrays>(&source)) {
    return data::memory_dataset(arrays->samples, arrays->labels, options);
  }
  if (const auto* arrays = std::get_if<TypedArrays>(&source)) {
    return data::memory_dataset(*arrays, options);
  }
  const auto& path = std::get<std::filesystem::path>(source);
  try {
    return data::open_dataset(path, options);
  } catch (const InputError& error) {
    const bool names_are_at_fault =
        use == Use::kTraining && !input.class_names.empty() && opens_without_names(path, options);
    if (!names_are_at_fault) throw;
    reject(
        "{}.\n       To train on new classes, swap in a new head with --classes, or rename the "
        "model's outputs with --class-names.",
        error.what());
  }
}

void adopt(InputOptions& input, const data::Dataset& training) {
  if (input.class_names.empty()) input.class_names = training.class_names();
}

}  // namespace eftrain::train
