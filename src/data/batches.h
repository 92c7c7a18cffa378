#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <future>
#include <span>
#include <vector>

#include "data/dataset.h"

namespace eftrain::data {

struct BatchOptions {
  int batch = 1;
  bool shuffle = false;
  std::uint64_t seed = 0;
  std::uint64_t epoch = 0;
  /// Batches before this one are skipped without being read.
  std::size_t first_batch = 0;
};

struct Batch {
  /// [image][channel][row][column].
  std::vector<float> images;
  /// Empty if the set has no labels.
  std::vector<std::int32_t> labels;
  /// Each image's index in the set.
  std::span<const std::size_t> samples;

  [[nodiscard]] int size() const { return static_cast<int>(samples.size()); }
};

/// A permutation of [0, samples) that depends on nothing but the arguments.
std::vector<std::size_t> shuffled_order(std::size_t samples, std::uint64_t seed,
                                        std::uint64_t epoch);

/// One epoch of batches; the last may be short. The next is read while the caller works.
class BatchStream {
 public:
  /// `dataset` must outlive the stream.
  BatchStream(const Dataset& dataset, const BatchOptions& options);
  BatchStream(const BatchStream&) = delete;
  BatchStream& operator=(const BatchStream&) = delete;
  ~BatchStream();

  /// Batches in the whole epoch, skipped ones included.
  [[nodiscard]] std::size_t batches() const;

  /// The next batch, valid until the next call, or null at the end.
  /// Throws what reading that batch threw, which ends the stream.
  const Batch* next();

 private:
  void start_reading();
  void read(std::size_t number, Batch& batch) const;

  const Dataset& dataset_;
  std::size_t batch_size_;
  std::vector<std::size_t> order_;
  std::size_t next_number_;
  std::array<Batch, 2> buffers_;
  std::atomic<bool> abandoned_ = false;
  std::future<void> reading_;
};

}  // namespace eftrain::data
