#include "train/sources.h"

#include "support/error.h"
#include "train/model/metadata.h"

namespace eftrain::train {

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
      .channels_last = network.channels_last,
      .pixels = input.pixels,
      .model_scales_pixels = scales_own_pixels(network),
      .columns = input.columns,
      .drop_columns = input.drop_columns,
      .label_column = input.label_column,
      .skip_unreadable = input.skip_unreadable};
  if (const auto* arrays = std::get_if<Arrays>(&source)) {
    return data::memory_dataset(arrays->samples, arrays->labels, options);
  }
  if (const auto* arrays = std::get_if<TypedArrays>(&source)) {
    return data::memory_dataset(*arrays, options);
  }
  const auto& path = std::get<std::filesystem::path>(source);
  try {
    return data::open_dataset(path, options);
  } catch (const data::UnknownClassError& error) {
    if (use != Use::kTraining) throw;
    reject(
        "{}.\n       To train on new classes, swap in a new head with --classes, or rename the "
        "model's outputs with --class-names.",
        error.what());
  }
}

void adopt(InputOptions& input, const data::Dataset& training) {
  if (input.class_names.empty()) input.class_names = training.class_names();
  const data::Reading reading = training.reading();
  if (input.columns.empty()) input.columns = reading.columns;
  if (!input.label_column) input.label_column = reading.label_column;
}

}  // namespace eftrain::train
