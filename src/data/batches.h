#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "data/dataset.h"

namespace eftrain::data {

struct Batch;

struct BatchOptions {
  int batch = 1;
  bool shuffle = false;
  std::uint64_t seed = 0;
  std::uint64_t epoch = 0;
  /// Batches before this one are skipped without being read.
  std::size_t first_batch = 0;
  /// More work on each batch for the thread that reads ahead.
  std::function<void(Batch&)> prepare = nullptr;
};

struct Batch {
  /// [image][channel][row][column].
  std::vector<float> images;
  /// Empty if the set has no labels.
  std::vector<std::int32_t> labels;
  /// One of the set's Targets an image, if it has those.
  std::vector<float> targets;
  /// Each image's index in the set.
  std::span<const std::size_t> samples;
  /// The images as a device takes them, if `prepare` has put them here.
  std::vector<float> packed = {};

  [[nodiscard]] int size() const { return static_cast<int>(samples.size()); }
  /// A copy of some consecutive samples, without `packed`.
  [[nodiscard]] Batch part(int first, int count) const;
};

/// Fills `batch` with these samples, or with fewer once `abandoned` is set.
void read_batch(const Dataset& dataset, std::span<const std::size_t> samples, Batch& batch,
                const std::atomic<bool>& abandoned = false);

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
  void read_ahead(std::size_t first_batch);
  void read(std::size_t number, Batch& batch) const;

  const Dataset& dataset_;
  std::size_t batch_size_;
  std::function<void(Batch&)> prepare_;
  std::vector<std::size_t> order_;
  /// The caller holds one while the reader fills the other.
  std::array<Batch, 2> buffers_;

  std::mutex mutex_;
  std::condition_variable changed_;
  /// The batch that `next` gives next, and the one that the reader fills.
  std::size_t next_number_;
  bool ready_ = false;
  std::exception_ptr error_;
  std::atomic<bool> abandoned_ = false;

  /// One thread for the epoch: on busy cores, a new thread waits milliseconds for its first turn.
  std::thread reader_;
};

}  // namespace eftrain::data
