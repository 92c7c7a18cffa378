#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>

namespace eftrain::data {

/// The most that deflate can expand its input, which bounds what a compressed file can hold.
inline constexpr std::uint64_t kMaxDeflateRatio = 1032;

/// The bytes of a file or of an archive's entry, unpacked as they are read.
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

  /// Bytes read or passed so far.
  [[nodiscard]] std::uint64_t position() const { return position_; }
  /// False for compressed bytes.
  [[nodiscard]] virtual bool can_seek() const = 0;
  void seek(std::uint64_t position);
  /// Passes bytes that must be there. They are read only if a checksum covers them.
  void skip(std::uint64_t count);

 private:
  /// Returns the number of bytes read, which is 0 only at the end.
  virtual std::size_t read_some(std::span<char> bytes) = 0;
  /// Returns false on failure.
  virtual bool move_to(std::uint64_t position) = 0;
  [[nodiscard]] virtual bool has_checksum() const = 0;
  std::size_t fill(std::span<char> bytes);

  std::string name_;
  std::uint64_t position_ = 0;
};

}  // namespace eftrain::data
