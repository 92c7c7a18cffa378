#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>

namespace eftrain::data {

/// The most that deflate can expand its input, which bounds what a compressed file can hold.
inline constexpr std::uint64_t kMaxDeflateRatio = 1032;

/// Bytes read once from start to end, so that an array is unpacked straight into its memory.
class ByteSource {
 public:
  explicit ByteSource(std::string name) : name_(std::move(name)) {}
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  virtual ~ByteSource() = default;

  /// The source's name in messages.
  [[nodiscard]] const std::string& name() const { return name_; }

  /// An upper bound on the source's length, known without reading it.
  [[nodiscard]] virtual std::uint64_t max_bytes() const = 0;

  /// Fills `bytes`, or throws InputError.
  void read(std::span<char> bytes);
  std::string read(std::size_t count);

  /// Like `read`, but a source that ends early gives what it has.
  std::string read_up_to(std::size_t count);

  /// Throws InputError if bytes remain. Checksums are verified only on reaching the end.
  void expect_end();

 private:
  /// Returns the number of bytes read, which is 0 only at the end.
  virtual std::size_t read_some(std::span<char> bytes) = 0;
  std::size_t fill(std::span<char> bytes);

  std::string name_;
};

}  // namespace eftrain::data
