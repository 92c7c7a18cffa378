#include "device/board/device_file.h"

#include <sys/file.h>
#include <sys/mman.h>

#include <array>
#include <cstring>
#include <sstream>

#include "device/driver/device_error.h"

namespace eftrain::device::board {

std::optional<std::string> read_attribute(const std::string& path, std::string_view prefix) {
  const Descriptor file(path, O_RDONLY);
  std::array<char, 4096> page{};
  const ssize_t length = file.is_open() ? ::read(file.number(), page.data(), page.size()) : -1;
  if (length < 0) return std::nullopt;
  std::istringstream lines(std::string(page.data(), length));
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(prefix)) return line.substr(prefix.size());
  }
  return std::nullopt;
}

DeviceFile::DeviceFile(std::string path, int flags)
    : path_(std::move(path)), descriptor_(path_, flags) {
  if (descriptor_.is_open()) return;
  if (errno != EACCES && errno != EPERM) fail("open");
  fail_device(fmt::format("{}: no permission", path_),
              "Run load.sh with sudo from this account, which hands it the device, or run eftrain "
              "with sudo.");
}

DeviceFile::~DeviceFile() {
  if (!mapping_.empty()) ::munmap(mapping_.data(), mapping_.size());
}

void DeviceFile::lock() const {
  if (::flock(number(), LOCK_EX | LOCK_NB) == 0) return;
  if (errno != EWOULDBLOCK) fail("lock");
  fail_device(fmt::format("{}: the accelerator is in use", path_),
              fmt::format("Wait for that run to end; 'fuser -v {}' names it.", path_));
}

std::span<std::byte> DeviceFile::map(std::size_t bytes) {
  void* const start = ::mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, number(), 0);
  if (start == MAP_FAILED) fail("map");
  return mapping_ = {static_cast<std::byte*>(start), bytes};
}

void DeviceFile::command(std::string_view bytes) const {
  if (!descriptor_.write_all(bytes)) fail("write to");
}

void DeviceFile::fail(std::string_view action) const {
  fail_device(fmt::format("cannot {} {}: {}", action, path_, std::strerror(errno)), kReload);
}

}  // namespace eftrain::device::board
