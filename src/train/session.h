#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/options.h"
#include "graph/network.h"

namespace eftrain::train {

struct Machine;

struct SessionOptions {
  std::string backend = "cpu";
  /// A board's name or file. Without one, `cpu` is tiled for this processor's caches.
  std::optional<std::string> board;
  std::optional<int> array;
  /// 0 uses every processor that this process may run on.
  int threads = 0;
  float momentum = 0;
  float weight_decay = 0;
  /// One flag a layer, or empty to train them all. A frozen BN uses its running statistics.
  std::vector<bool> frozen;
};

/// What one stream moved. A burst is a run of consecutive addresses.
struct StreamTraffic {
  std::string stream;
  std::uint64_t bytes = 0;
  std::uint64_t bursts = 0;
};

struct SessionInfo {
  std::string board;
  int array = 0;
  int threads = 0;
  /// What does the arithmetic, such as "AVX2".
  std::string kernels;
  std::uint64_t dram_bytes = 0;
  /// Totals since the session began.
  std::vector<StreamTraffic> traffic;
};

/// A network whose weights live on a device. Programs are compiled on first use of a batch size.
/// Images are [image][channel][row][column]; logits are [image][class], valid until the next call.
/// A value that is not finite, anywhere in a pass, throws DivergenceError.
class Session {
 public:
  /// `network` must outlive the session. Throws InputError for a bad option.
  Session(const graph::Network& network, const SessionOptions& options);
  Session(const graph::Network& network, Machine machine, compiler::Options options);
  ~Session();

  /// Compiles the programs for a batch size ahead of use. Throws InputError if they do not fit.
  void prepare_training(int batch);
  void prepare_inference(int batch);

  /// Logits with BN on its running statistics. Changes nothing.
  std::span<const float> infer(std::span<const float> images);

  /// The first half of a training step.
  std::span<const float> forward(std::span<const float> images);

  /// The second half: backward pass and update.
  void backward(std::span<const float> logit_gradients, float learning_rate);

  /// Copies the device's parameters into `parameters`, which has the network's sizes.
  void download(std::vector<graph::Parameter>& parameters) const;

  [[nodiscard]] SessionInfo info() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace eftrain::train
