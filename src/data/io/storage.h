#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "data/io/byte_source.h"

namespace eftrain {
class Descriptor;
}

namespace eftrain::data {

/// Bytes that any number of threads may read, in any order.
class Storage {
 public:
  virtual ~Storage() = default;
  /// Throws InputError if a file behind it has shrunk or cannot be read.
  virtual void read(std::uint64_t offset, std::span<char> bytes) const = 0;
};

/// `owner` keeps `bytes` alive; it is null if they are the caller's.
std::shared_ptr<const Storage> memory_storage(std::span<const char> bytes,
                                              std::shared_ptr<const void> owner = nullptr);

/// What follows `start` in a source that can seek.
std::shared_ptr<const Storage> source_storage(std::shared_ptr<ByteSource> source,
                                              std::uint64_t start);

/// Gathers unpacked bytes in memory and, once they outgrow it, in a temporary file with no name.
class Spool {
 public:
  /// Messages call the bytes' source `name`. If `expected_bytes` cannot fit, it throws InputError.
  Spool(std::string name, std::uint64_t most_held_bytes, std::uint64_t expected_bytes = 0);

  void append(std::string_view bytes);
  /// Appends the next `count` bytes of `source`.
  void append(ByteSource& source, std::uint64_t count);
  std::shared_ptr<const Storage> finish() &&;

 private:
  void open_file(std::uint64_t expected_bytes);
  void write_out();

  std::string name_;
  std::uint64_t most_held_bytes_;
  std::string folder_;
  std::string held_;
  std::shared_ptr<Descriptor> file_;
};

}  // namespace eftrain::data
