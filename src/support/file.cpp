#include "support/file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <random>
#include <system_error>

#include "support/descriptor.h"
#include "support/error.h"

namespace eftrain {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_write(const fs::path& path) {
  throw std::system_error(errno, std::generic_category(), path.string() + ": cannot write");
}

/// As `link_target`, but a link to a file that is not there yet is followed too.
fs::path final_target(const fs::path& path) {
  constexpr int kMostLinks = 40;
  fs::path target = link_target(path);
  std::error_code ignored;
  for (int links = 0; links < kMostLinks && fs::is_symlink(target, ignored); ++links) {
    target = link_target(target.parent_path() / fs::read_symlink(target, ignored));
  }
  return target;
}

}  // namespace

fs::path link_target(const fs::path& path) {
  std::error_code error;
  const fs::path target = fs::weakly_canonical(fs::absolute(path), error);
  return error ? fs::absolute(path) : target;
}

bool is_same_file(const fs::path& first, const fs::path& second) {
  std::error_code one_is_absent;
  return fs::equivalent(first, second, one_is_absent) ||
         final_target(first) == final_target(second);
}

std::string read_start(const fs::path& path, std::size_t count) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return {};
  std::string bytes(count, '\0');
  const ssize_t got = ::read(Descriptor(path, O_RDONLY).number(), bytes.data(), count);
  bytes.resize(std::max<ssize_t>(got, 0));
  return bytes;
}

std::string read_file(const fs::path& path) {
  const Descriptor file(path, O_RDONLY);
  if (!file.is_open()) reject("{}: cannot read: {}", path.string(), std::strerror(errno));
  std::string bytes;
  std::error_code no_size;
  if (const auto size = fs::file_size(path, no_size); !no_size) bytes.reserve(size);
  std::array<char, 1 << 16> chunk{};
  for (;;) {
    const ssize_t count = ::read(file.number(), chunk.data(), chunk.size());
    if (count == 0) return bytes;
    if (count > 0) {
      bytes.append(chunk.data(), count);
    } else if (errno != EINTR) {
      reject("{}: cannot read: {}", path.string(), std::strerror(errno));
    }
  }
}

void check_writable(const fs::path& path) {
  if (path.empty()) reject("the output file's name is empty");
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  if (fs::is_directory(status) || !path.has_filename()) {
    reject("{}: cannot write: it names a folder, not a file", path.string());
  }
  if (fs::exists(status) && ::access(path.c_str(), W_OK) != 0) {
    reject("{}: cannot write: {}", path.string(), std::strerror(errno));
  }
  if (fs::is_other(status)) return;
  const fs::path folder = link_target(path).parent_path();
  if (!fs::is_directory(folder, ignored)) {
    reject("{}: cannot write: there is no folder {}", path.string(), folder.string());
  }
  if (::access(folder.c_str(), W_OK | X_OK) != 0) {
    reject("{}: cannot write in {}: {}", path.string(), folder.string(), std::strerror(errno));
  }
}

PendingFile::PendingFile(fs::path target) : target_(std::move(target)), path_(target_) {
  check_writable(target_);
  std::error_code ignored;
  const fs::file_status status = fs::status(target_, ignored);
  if (fs::is_other(status)) return;
  path_ = link_target(target_).parent_path() /
          fmt::format(".eftrain-{:08x}.tmp", std::random_device()());
  if (!Descriptor(path_, O_WRONLY | O_CREAT | O_EXCL).is_open()) fail_to_write(target_);
  if (fs::exists(status)) fs::permissions(path_, status.permissions(), ignored);
}

PendingFile::~PendingFile() {
  std::error_code ignored;
  if (path_ != target_) fs::remove(path_, ignored);
}

void PendingFile::commit() {
  if (path_ == target_) return;
  if (::fsync(Descriptor(path_, O_WRONLY).number()) != 0 ||
      ::rename(path_.c_str(), link_target(target_).c_str()) != 0) {
    fail_to_write(target_);
  }
  path_ = target_;
}

void write_file(const fs::path& path, std::string_view bytes) {
  PendingFile pending(path);
  const Descriptor file(pending.path(), O_WRONLY);
  if (!file.is_open() || !file.write_all(bytes)) fail_to_write(path);
  pending.commit();
}

}  // namespace eftrain
