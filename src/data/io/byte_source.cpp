#include "data/io/byte_source.h"

#include <algorithm>

#include "support/error.h"

namespace eftrain::data {

std::size_t ByteSource::fill(std::span<char> bytes) {
  // zlib counts in int.
  constexpr std::size_t kLargestRead = 1 << 30;
  std::size_t filled = 0;
  while (filled < bytes.size()) {
    const std::size_t count =
        read_some(bytes.subspan(filled, std::min(bytes.size() - filled, kLargestRead)));
    if (count == 0) break;
    filled += count;
  }
  position_ += filled;
  return filled;
}

void ByteSource::read(std::span<char> bytes) {
  if (const std::size_t filled = fill(bytes); filled < bytes.size()) {
    reject("{}: truncated: it should have at least {} bytes", name_,
           position_ - filled + bytes.size());
  }
}

std::string ByteSource::read(std::size_t count) {
  std::string bytes(count, '\0');
  read(bytes);
  return bytes;
}

std::string ByteSource::read_up_to(std::size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(fill(bytes));
  return bytes;
}

void ByteSource::seek(std::uint64_t position) {
  if (position != position_ && !move_to(position)) reject("{}: cannot seek in it", name_);
  position_ = position;
}

void ByteSource::skip(std::uint64_t count) {
  constexpr std::uint64_t kChunkBytes = 1 << 20;
  const std::uint64_t end = position_ + count;
  if (count > 0 && !has_checksum()) seek(end - 1);
  while (position_ < end) read(static_cast<std::size_t>(std::min(end - position_, kChunkBytes)));
}

void ByteSource::expect_end() {
  if (!read_up_to(1).empty()) reject("{}: it holds more data than its header declares", name_);
}

}  // namespace eftrain::data
