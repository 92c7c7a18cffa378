#include "data/io/file_source.h"

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "support/error.h"

namespace eftrain::data {
namespace {

class FileSource final : public ByteSource {
 public:
  FileSource(const std::filesystem::path& path, std::uint64_t file_bytes)
      : ByteSource(path.string()), file_(std::fopen(path.c_str(), "rbe")), file_bytes_(file_bytes) {
    if (file_ == nullptr) reject("{}: cannot read: {}", name(), std::strerror(errno));
  }
  ~FileSource() override { std::fclose(file_); }

  [[nodiscard]] std::uint64_t max_bytes() const override { return file_bytes_; }
  [[nodiscard]] bool can_seek() const override { return true; }

 private:
  [[nodiscard]] bool has_checksum() const override { return false; }
  bool move_to(std::uint64_t position) override {
    return ::fseeko(file_, static_cast<off_t>(position), SEEK_SET) == 0;
  }

  std::size_t read_some(std::span<char> bytes) override {
    const std::size_t count = std::fread(bytes.data(), 1, bytes.size(), file_);
    if (std::ferror(file_) != 0) reject("{}: cannot read: {}", name(), std::strerror(errno));
    return count;
  }

  std::FILE* file_;
  std::uint64_t file_bytes_;
};

}  // namespace

std::unique_ptr<ByteSource> open_file(const std::filesystem::path& path) {
  std::error_code error;
  // A file is opened once to learn its format and again to be read, which a pipe cannot bear.
  if (std::filesystem::is_other(path, error)) {
    reject("{}: cannot read data from a pipe or device; save it to a file", path.string());
  }
  const std::uint64_t file_bytes = std::filesystem::file_size(path, error);
  if (error) reject("{}: cannot read: {}", path.string(), error.message());
  return std::make_unique<FileSource>(path, file_bytes);
}

}  // namespace eftrain::data
