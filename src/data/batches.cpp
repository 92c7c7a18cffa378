#include "data/batches.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "support/error.h"
#include "support/random.h"

namespace eftrain::data {
namespace {

std::vector<std::size_t> stored_order(std::size_t samples) {
  std::vector<std::size_t> order(samples);
  std::iota(order.begin(), order.end(), std::size_t{0});
  return order;
}

}  // namespace

Batch Batch::part(int first, int count) const {
  const auto cut = [&]<typename T>(const std::vector<T>& all) {
    const std::size_t each = all.size() / samples.size();
    const auto some = std::span(all).subspan(first * each, count * each);
    return std::vector<T>(some.begin(), some.end());
  };
  return {cut(images), cut(labels), cut(targets), samples.subspan(first, count)};
}

void read_batch(const Dataset& dataset, std::span<const std::size_t> samples, Batch& batch,
                const std::atomic<bool>& abandoned) {
  const auto elements = static_cast<std::size_t>(dataset.shape().elements());
  const Targets* const targets = dataset.targets();
  const std::size_t floats = targets != nullptr ? targets->size() : 0;
  batch.samples = samples;
  batch.images.resize(samples.size() * elements);
  batch.targets.resize(samples.size() * floats);
  batch.labels.clear();
  for (std::size_t i = 0; i < samples.size() && !abandoned; ++i) {
    dataset.read(samples[i], std::span(batch.images).subspan(i * elements, elements));
    if (dataset.has_labels()) batch.labels.push_back(dataset.label(samples[i]));
    if (floats > 0) targets->read(samples[i], std::span(batch.targets).subspan(i * floats, floats));
  }
}

std::vector<std::size_t> shuffled_order(std::size_t samples, std::uint64_t seed,
                                        std::uint64_t epoch) {
  // The seed is scrambled first, or seed 1 would repeat seed 0's orders an epoch early.
  Random random(Random(seed).below(std::numeric_limits<std::uint64_t>::max()) + epoch);
  std::vector<std::size_t> order = stored_order(samples);
  for (std::size_t left = samples; left > 1; --left) {
    std::swap(order[left - 1], order[random.below(left)]);
  }
  return order;
}

BatchStream::BatchStream(const Dataset& dataset, const BatchOptions& options)
    : dataset_(dataset),
      batch_size_(options.batch),
      prepare_(options.prepare),
      order_(options.shuffle ? shuffled_order(dataset.size(), options.seed, options.epoch)
                             : stored_order(dataset.size())),
      next_number_(options.first_batch) {
  if (options.batch < 1) reject("the batch size must be at least 1, not {}", options.batch);
  reader_ = std::thread(&BatchStream::read_ahead, this, next_number_);
}

BatchStream::~BatchStream() {
  {
    const std::lock_guard lock(mutex_);
    abandoned_ = true;
  }
  changed_.notify_one();
  reader_.join();
}

std::size_t BatchStream::batches() const { return (order_.size() + batch_size_ - 1) / batch_size_; }

const Batch* BatchStream::next() {
  std::unique_lock lock(mutex_);
  if (next_number_ >= batches()) return nullptr;
  changed_.wait(lock, [this] { return ready_ || error_; });
  if (error_) {
    next_number_ = batches();
    std::rethrow_exception(error_);
  }
  const Batch& batch = buffers_[next_number_++ % 2];
  ready_ = false;
  lock.unlock();
  changed_.notify_one();
  return &batch;
}

void BatchStream::read_ahead(std::size_t first_batch) {
  try {
    for (std::size_t number = first_batch; number < batches() && !abandoned_; ++number) {
      read(number, buffers_[number % 2]);
      std::unique_lock lock(mutex_);
      ready_ = true;
      changed_.notify_one();
      changed_.wait(lock, [this] { return !ready_ || abandoned_; });
    }
  } catch (...) {
    const std::lock_guard lock(mutex_);
    error_ = std::current_exception();
    changed_.notify_one();
  }
}

void BatchStream::read(std::size_t number, Batch& batch) const {
  const std::size_t first = number * batch_size_;
  const std::size_t count = std::min(batch_size_, order_.size() - first);
  read_batch(dataset_, std::span(order_).subspan(first, count), batch, abandoned_);
  if (prepare_ && !abandoned_) prepare_(batch);
}

}  // namespace eftrain::data
