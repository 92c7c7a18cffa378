#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "support/descriptor.h"

namespace eftrain::device::board {

/// The first line of a file in /sys or /proc that starts with `prefix`, without the prefix.
std::optional<std::string> read_attribute(const std::string& path, std::string_view prefix = "");

/// A file in /dev or /sys, open for the life of the object. Failures throw DeviceError.
class DeviceFile {
 public:
  DeviceFile(std::string path, int flags);
  DeviceFile(const DeviceFile&) = delete;
  DeviceFile& operator=(const DeviceFile&) = delete;
  ~DeviceFile();

  /// Keeps every other user out until the file is closed, or the process dies.
  void lock() const;
  /// The first `bytes`, until the file is closed. Once only.
  std::span<std::byte> map(std::size_t bytes);
  /// One write, as the kernel's attributes need.
  void command(std::string_view bytes) const;

  [[nodiscard]] int number() const { return descriptor_.number(); }
  [[nodiscard]] const std::string& path() const { return path_; }
  /// With errno's cause.
  [[noreturn]] void fail(std::string_view action) const;

 private:
  std::string path_;
  Descriptor descriptor_;
  std::span<std::byte> mapping_;
};

}  // namespace eftrain::device::board
