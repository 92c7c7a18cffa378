#include "data/arrays/array.h"

#include <fmt/format.h>

#include <algorithm>

#include "support/error.h"
#include "support/machine_memory.h"

namespace eftrain::data {
namespace {

std::uint64_t checked_bytes(const ByteSource& source, const ArrayHeader& header) {
  const std::string shape = format_dims(header.dims);
  if (std::ranges::count(header.dims, 0U) > 0) {
    reject("{}: it is empty: its shape is {}", source.name(), shape);
  }
  std::uint64_t bytes = element_bytes(header.type);
  for (const std::uint64_t dim : header.dims) {
    if (dim > source.max_bytes() / bytes) {
      reject("{}: truncated or corrupt: its header declares shape {}, more than it holds",
             source.name(), shape);
    }
    bytes *= dim;
  }
  return bytes;
}

/// Writes at `to` in C order the part of a Fortran array that starts at `from`, whose first axis
/// has `stride` bytes between its entries. Returns the end of what it wrote.
char* copy_to_c_order(const char* from, std::span<const std::uint64_t> dims, std::uint64_t stride,
                      std::size_t width, char* to) {
  if (dims.empty()) return std::copy_n(from, width, to);
  for (std::size_t index = 0; index < dims[0]; ++index) {
    to = copy_to_c_order(from + index * stride, dims.subspan(1), stride * dims[0], width, to);
  }
  return to;
}

/// A sample's values lie all over such a file, so it cannot be streamed.
std::shared_ptr<const Storage> read_fortran_order(ByteSource& source, const ArrayHeader& header,
                                                  std::uint64_t size) {
  if (size > machine_memory_bytes() / 2) {
    reject(
        "{}: shape {} in Fortran order needs {} MiB of memory; this machine has {} MiB. Save it in "
        "C order (numpy.ascontiguousarray).",
        source.name(), format_dims(header.dims), size >> 19, machine_memory_bytes() >> 20);
  }
  // Left unwritten, so a header that overstates its data costs no pages.
  const auto count = static_cast<std::size_t>(size);
  const auto stored = std::make_unique_for_overwrite<char[]>(count);  // NOLINT(*-c-arrays)
  source.read({stored.get(), count});
  const auto reordered = std::make_shared<std::string>(count, '\0');
  const std::size_t width = element_bytes(header.type);
  copy_to_c_order(stored.get(), header.dims, width, width, reordered->data());
  return memory_storage(*reordered, reordered);
}

template <typename Element>
void convert_sample(const char* bytes, std::size_t interleaved, std::span<float> sample) {
  // The plain case has its own loop so that it is vectorised.
  if (interleaved == 1) {
    for (std::size_t i = 0; i < sample.size(); ++i) {
      sample[i] = static_cast<float>(load_element<Element>(bytes, i));
    }
    return;
  }
  const std::size_t pixels = sample.size() / interleaved;
  for (std::size_t channel = 0; channel < interleaved; ++channel) {
    for (std::size_t pixel = 0; pixel < pixels; ++pixel) {
      sample[channel * pixels + pixel] =
          static_cast<float>(load_element<Element>(bytes, pixel * interleaved + channel));
    }
  }
}

}  // namespace

std::vector<char> Array::read(std::uint64_t first, std::size_t count) const {
  const std::size_t width = element_bytes(type);
  std::vector<char> bytes(count * width);
  storage->read(first * width, bytes);
  if (byte_order == std::endian::native || width == 1) return bytes;
  for (std::size_t start = 0; start < bytes.size(); start += width) {
    std::ranges::reverse(std::span(bytes).subspan(start, width));
  }
  return bytes;
}

void Array::read_floats(std::size_t index, std::size_t interleaved, std::span<float> floats) const {
  const std::vector<char> bytes = read(std::uint64_t{index} * floats.size(), floats.size());
  with_element_type(type, [&]<typename Element>(Element) {
    convert_sample<Element>(bytes.data(), interleaved, floats);
  });
}

Array read_array(const std::shared_ptr<ByteSource>& source, const ArrayHeader& header,
                 std::uint64_t most_held_bytes) {
  const std::uint64_t size = checked_bytes(*source, header);
  Array array{source->name(), header.type, header.dims, nullptr, header.byte_order};
  if (header.fortran_order) {
    array.storage = read_fortran_order(*source, header, size);
  } else if (size > most_held_bytes && source->can_seek()) {
    array.storage = source_storage(source, source->position());
    source->skip(size);
  } else {
    Spool spool(source->name(), most_held_bytes, size);
    spool.append(*source, size);
    array.storage = std::move(spool).finish();
  }
  source->expect_end();
  return array;
}

Array float_array(std::string name, std::vector<float> values, std::vector<std::uint64_t> dims) {
  const auto kept = std::make_shared<std::vector<float>>(std::move(values));
  const std::span bytes(reinterpret_cast<const char*>(kept->data()), kept->size() * sizeof(float));
  return {std::move(name), ElementType::f32, std::move(dims), memory_storage(bytes, kept)};
}

std::string format_dims(std::span<const std::uint64_t> dims) {
  return fmt::format("({}{})", fmt::join(dims, ", "), dims.size() == 1 ? "," : "");
}

}  // namespace eftrain::data
