#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "eftrain/data.h"

namespace eftrain {

struct DeviceOptions {
  /// "cpu", "exact" (the hardware's arithmetic, in software) or "rtl" (the hardware, simulated).
  std::string backend = "cpu";
  /// A board's name or file. Without one, `cpu` is tiled for this processor's caches, and the
  /// others use zcu102.
  std::optional<std::string> board{};
  /// T, the side of the TxT multiplier array, in place of the board's.
  std::optional<int> array{};
  /// 0 uses every processor that this process may run on.
  int threads = 0;
  /// For `rtl`: an FST file to write a waveform to.
  std::optional<std::filesystem::path> trace{};
};

/// How data meets the model. Each list is saved with the model; an empty one keeps the model's.
struct InputOptions {
  /// Samples become (value - mean) / deviation. One value, or one a channel.
  std::vector<float> mean{};
  std::vector<float> deviation{};
  /// The name of each output. A model without names takes those of the folder it is trained on.
  std::vector<std::string> class_names{};
};

/// What stays fixed for the life of a Trainer.
struct TrainerOptions {
  DeviceOptions device{};
  InputOptions input{};
  /// Seeds the order of samples, and a zoo model's weights.
  std::uint64_t seed = 0;
  float momentum = 0;
  float weight_decay = 0;
  /// Freezes everything before the last N convolution or fully connected layers.
  std::optional<int> train_last{};
  /// Freezes each layer whose name, or a parameter's name, matches one of these globs.
  std::vector<std::string> freeze{};
};

inline constexpr int kDefaultBatch = 64;

enum class Schedule {
  kConstant,
  /// Half a cosine from the learning rate down to 0, over the run's steps.
  kCosine,
};

struct FitOptions {
  /// The run ends at whichever limit comes first. With neither, it is one epoch.
  std::optional<std::int64_t> epochs{};
  std::optional<std::int64_t> steps{};
  int batch = kDefaultBatch;
  float learning_rate = 0.01F;
  Schedule schedule = Schedule::kConstant;
  bool shuffle = true;
  /// Evaluated before and after the run and, if `epochs` is set, after each epoch.
  std::optional<Data> validation{};
};

}  // namespace eftrain
