#include "data/io/file_source.h"

#include <zlib.h>

#include <cerrno>
#include <cstring>

#include "support/error.h"

namespace eftrain::data {
namespace {

/// zlib passes a file that is not gzipped through unchanged.
class FileSource final : public ByteSource {
 public:
  FileSource(const std::filesystem::path& path, std::uint64_t file_bytes)
      : ByteSource(path.string()), file_(gzopen(path.c_str(), "rbe")), file_bytes_(file_bytes) {
    if (file_ == nullptr) reject("{}: cannot read: {}", name(), std::strerror(errno));
  }
  ~FileSource() override { gzclose(file_); }

  [[nodiscard]] std::uint64_t max_bytes() const override {
    return can_seek() ? file_bytes_ : file_bytes_ * kMaxDeflateRatio;
  }
  [[nodiscard]] bool can_seek() const override { return gzdirect(file_) != 0; }

 private:
  [[nodiscard]] bool has_checksum() const override { return !can_seek(); }
  bool move_to(std::uint64_t position) override {
    return gzseek(file_, static_cast<z_off_t>(position), SEEK_SET) >= 0;
  }

  std::size_t read_some(std::span<char> bytes) override {
    const int count = gzread(file_, bytes.data(), static_cast<unsigned>(bytes.size()));
    int status = Z_OK;
    gzerror(file_, &status);
    if (status == Z_ERRNO) reject("{}: cannot read: {}", name(), std::strerror(errno));
    if (status == Z_BUF_ERROR) reject("{}: truncated: its gzip data end early", name());
    if (status != Z_OK || count < 0) reject("{}: its gzip data are corrupt", name());
    return count;
  }

  gzFile file_;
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

std::string read_signature(const std::filesystem::path& path) {
  return open_file(path)->read_up_to(16);
}

}  // namespace eftrain::data
