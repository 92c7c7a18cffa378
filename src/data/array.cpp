#include "data/array.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <limits>

#include "support/error.h"

namespace eftrain::data {
namespace {

std::size_t machine_memory_bytes() {
  const auto pages = static_cast<std::uint64_t>(::sysconf(_SC_PHYS_PAGES));
  return std::min<std::uint64_t>(pages * ::sysconf(_SC_PAGESIZE),
                                 std::numeric_limits<std::ptrdiff_t>::max());
}

std::size_t checked_bytes(const ByteSource& source, const ArrayHeader& header) {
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
  const std::size_t copies = header.fortran_order ? 2 : 1;
  if (bytes > machine_memory_bytes() / copies) {
    reject("{}: shape {} needs {} MiB of memory; this machine has {} MiB", source.name(), shape,
           (bytes >> 20) * copies, machine_memory_bytes() >> 20);
  }
  return static_cast<std::size_t>(bytes);
}

/// Left unwritten, so a header that overstates its data costs no pages.
std::shared_ptr<char> allocate_for(const ByteSource& source, std::size_t bytes) {
  std::shared_ptr<char> memory(static_cast<char*>(std::malloc(bytes)), std::free);
  if (!memory) reject("{}: its {} MiB do not fit in memory", source.name(), bytes >> 20);
  return memory;
}

void swap_byte_order(std::span<char> bytes, std::size_t width) {
  if (width == 1) return;
  for (std::size_t start = 0; start < bytes.size(); start += width) {
    std::ranges::reverse(bytes.subspan(start, width));
  }
}

/// Writes at `to` in C order the part of a Fortran array that starts at `from`, whose first axis
/// has `stride` bytes between its entries. Returns the end of what it wrote.
char* copy_to_c_order(const char* from, std::span<const std::uint64_t> dims, std::size_t stride,
                      std::size_t width, char* to) {
  if (dims.empty()) return std::copy_n(from, width, to);
  for (std::size_t index = 0; index < dims[0]; ++index) {
    to = copy_to_c_order(from + index * stride, dims.subspan(1), stride * dims[0], width, to);
  }
  return to;
}

}  // namespace

double Array::at(std::size_t index) const {
  return with_element_type(type, [&]<typename Element>(Element) {
    return static_cast<double>(load_element<Element>(bytes.data(), index));
  });
}

Array read_array(ByteSource& source, const ArrayHeader& header) {
  const std::size_t size = checked_bytes(source, header);
  const std::size_t width = element_bytes(header.type);
  std::shared_ptr<char> memory = allocate_for(source, size);
  source.read({memory.get(), size});
  source.expect_end();
  if (header.byte_order != std::endian::native) swap_byte_order({memory.get(), size}, width);
  if (header.fortran_order) {
    std::shared_ptr<char> reordered = allocate_for(source, size);
    copy_to_c_order(memory.get(), header.dims, width, width, reordered.get());
    memory = std::move(reordered);
  }
  return {source.name(), header.type, header.dims, {memory.get(), size}, memory};
}

std::string format_dims(std::span<const std::uint64_t> dims) {
  return fmt::format("({}{})", fmt::join(dims, ", "), dims.size() == 1 ? "," : "");
}

}  // namespace eftrain::data
