#include <algorithm>
#include <utility>

#include "data/arrays/array_dataset.h"
#include "data/arrays/npy_reader.h"
#include "data/dataset.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

template <typename Element>
Array borrow_array(std::string name, ElementType type, std::vector<std::uint64_t> dims,
                   std::span<const Element> values) {
  const std::span bytes(reinterpret_cast<const char*>(values.data()), values.size_bytes());
  return {std::move(name), type, std::move(dims), memory_storage(bytes)};
}

Array borrow_array(const std::string& name, const TypedArray& array) {
  ArrayHeader header;
  read_dtype(array.dtype, name, header);
  if (std::ranges::count(array.dims, 0) > 0) {
    reject("{}: it is empty: its shape is {}", name, format_dims(array.dims));
  }
  // Divided, since a product could overflow.
  std::uint64_t left = array.bytes.size();
  for (const std::uint64_t dim : array.dims) left = left % dim == 0 ? left / dim : 0;
  if (left != element_bytes(header.type)) {
    reject("{}: {} bytes are not a '{}' array of the shape {}", name, array.bytes.size(),
           array.dtype, format_dims(array.dims));
  }
  Array borrowed = borrow_array(name, header.type, array.dims, array.bytes);
  borrowed.byte_order = header.byte_order;
  return borrowed;
}

std::vector<std::uint64_t> target_dims(std::uint64_t floats, std::uint64_t samples,
                                       const Output& output) {
  if (floats % samples != 0) {
    reject("the target array has {} values, which do not divide among {} samples", floats, samples);
  }
  const std::uint64_t each = floats / samples;
  if (!output.is_map() || std::cmp_not_equal(each, output.shape.pixels())) return {samples, each};
  const auto height = static_cast<std::uint64_t>(output.shape.height);
  return {samples, height, each / height};
}

}  // namespace

std::unique_ptr<Dataset> memory_dataset(const TypedArrays& given, const DatasetOptions& options) {
  SampleArrays arrays{"x", borrow_array("x", given.samples), std::nullopt};
  if (options.need_labels && !given.labels) reject("the labels, y, are missing");
  if (options.reads_targets() && given.labels) arrays.labels = borrow_array("y", *given.labels);
  return array_dataset(std::move(arrays), options);
}

std::unique_ptr<Dataset> memory_dataset(const Arrays& given, const DatasetOptions& options) {
  const auto& [samples, labels, targets] = given;
  const auto elements = static_cast<std::uint64_t>(options.shape.elements());
  if (samples.empty()) reject("the data set is empty");
  if (elements == 0 || samples.size() % elements != 0) {
    reject("the data set has {} values, which are not whole samples of the model's ({}, {}, {})",
           samples.size(), options.shape.channels, options.shape.height, options.shape.width);
  }
  SampleArrays arrays{"the data set",
                      borrow_array("the data set", ElementType::f32,
                                   {samples.size() / elements, elements}, samples),
                      std::nullopt};
  arrays.is_channels_first = true;
  if (!labels.empty() && !targets.empty()) reject("the data set has both labels and targets");
  if (options.reads_targets() && options.output && !targets.empty()) {
    arrays.labels =
        borrow_array("the target array", ElementType::f32,
                     target_dims(targets.size(), arrays.samples.dims[0], *options.output), targets);
  } else if (options.need_labels) {
    if (labels.empty()) reject("the data set has no labels");
    arrays.labels = borrow_array("the label array", ElementType::i32, {labels.size()}, labels);
  }
  return array_dataset(std::move(arrays), options);
}

}  // namespace eftrain::data
