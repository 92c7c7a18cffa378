#include "data/targets/array_targets.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "data/arrays/labels.h"
#include "data/arrays/layout.h"
#include "data/targets/mask_values.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

template <typename Dims>
std::vector<std::uint64_t> without_ones(const Dims& dims) {
  std::vector<std::uint64_t> kept(dims.begin(), dims.end());
  std::erase(kept, 1);
  return kept;
}

class ArrayTargets final : public Targets {
 public:
  /// `interleaved` is as for Array::read_floats.
  ArrayTargets(Array array, std::size_t samples, const Output& output, std::size_t size,
               std::size_t interleaved, bool divides_pixels)
      : array_(std::move(array)),
        size_(size),
        interleaved_(interleaved),
        values_(output.pixel_classes()) {
    survey(samples);
    const bool is_one_channel = output.shape.channels == 1;
    const bool may_be_mask = output.is_map() && is_one_channel && !output.wants_amounts();
    is_class_map_ =
        std::cmp_less(size, output.shape.elements()) || (may_be_mask && values_.are_classes());
    if (is_class_map_) values_.check_classes();
    if (is_class_map_ && is_one_channel && values_.are_black_and_white()) {
      values_.split_by_brightness();
    }
    divides_ = !is_class_map_ && array_.type == ElementType::u8 && output.is_map() &&
               values_.largest() > 1 && (divides_pixels || output.loss == Loss::kBce);
  }

  [[nodiscard]] bool is_class_map() const override { return is_class_map_; }
  [[nodiscard]] std::size_t size() const override { return size_; }

  void read(std::size_t index, std::span<float> target) const override {
    array_.read_floats(index, interleaved_, target);
    if (is_class_map_) values_.to_classes(target);
    if (!divides_) return;
    for (float& value : target) value /= 255;
  }

  [[nodiscard]] std::string treatment() const override {
    if (is_class_map_) return values_.treatment();
    return divides_ ? "divided by 255" : "";
  }

 private:
  void survey(std::size_t samples) {
    std::vector<float> target(size_);
    for (std::size_t index = 0; index < samples; ++index) {
      array_.read_floats(index, interleaved_, target);
      const std::string name = fmt::format("{}: sample {}", array_.name, index);
      if (!std::ranges::all_of(target, [](float value) { return std::isfinite(value); })) {
        reject("{}: it holds a NaN or an infinity; every target must be finite", name);
      }
      values_.add(target, name);
    }
  }

  Array array_;
  std::size_t size_;
  std::size_t interleaved_;
  MaskValues values_;
  bool is_class_map_ = false;
  bool divides_ = false;
};

[[noreturn]] void reject_target_shape(const Array& array, const Output& output) {
  const auto [channels, height, width] = output.shape;
  const std::string map =
      output.is_map() && channels > 1
          ? fmt::format(" or, by cross-entropy, a class a pixel: (N, {}, {})", height, width)
          : "";
  reject(
      "{}: its shape is {}, but labels are (N,), (N, 1) or one-hot, and other targets are shaped "
      "like the model's output, (N, {}){}",
      array.name, format_dims(array.dims), fmt::join(output.dims, ", "), map);
}

}  // namespace

std::unique_ptr<Targets> array_targets(const Array& array, std::size_t samples,
                                       const Output& output, bool divides_pixels) {
  std::span<const std::uint64_t> dims = array.dims;
  // One sample's target may come without the N axis.
  const bool has_batch = !dims.empty() && (samples > 1 || dims[0] == 1);
  const std::uint64_t count = has_batch ? dims[0] : 1;
  if (has_batch) dims = dims.subspan(1);
  const std::vector<std::uint64_t> axes = without_ones(dims);
  const Shape& shape = output.shape;
  if (axes.empty() && shape.elements() > 1) return nullptr;

  const bool takes_classes = !output.wants_numbers();
  const bool is_class_map = takes_classes && shape.channels > 1 && output.is_map() &&
                            axes == without_ones(std::array{shape.height, shape.width});
  const std::optional<bool> channels_last = axes == without_ones(output.dims)
                                                ? output.channels_last
                                                : fit_sample(dims, shape, output.channels_last);
  if (!is_class_map) {
    const bool may_be_labels = takes_classes && dims.size() == 1 && !axes.empty();
    if (may_be_labels && (!channels_last || (has_batch && is_one_hot(array)))) return nullptr;
    if (!channels_last) reject_target_shape(array, output);
  }
  if (count != samples) {
    reject("{}: it has targets for {} samples, but there are {}", array.name, count, samples);
  }
  return std::make_unique<ArrayTargets>(
      array, samples, output, is_class_map ? shape.pixels() : shape.elements(),
      !is_class_map && channels_last == true ? shape.channels : 1, divides_pixels);
}

}  // namespace eftrain::data
