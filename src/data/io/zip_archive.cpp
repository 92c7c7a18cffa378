#include "data/io/zip_archive.h"

#include <zip.h>

#include "support/error.h"

namespace eftrain::data {
namespace {

class ZipEntry final : public ByteSource {
 public:
  ZipEntry(std::shared_ptr<zip_t> owner, std::size_t index, std::string entry_name)
      : ByteSource(std::move(entry_name)), archive_(std::move(owner)) {
    zip_t* const archive = archive_.get();
    if (zip_stat_index(archive, index, 0, &status_) == 0) {
      entry_ = zip_fopen_index(archive, index, 0);
    }
    if (entry_ == nullptr) reject("{}: cannot unpack: {}", name(), zip_strerror(archive));
  }
  ~ZipEntry() override {
    if (entry_ != nullptr) zip_fclose(entry_);
  }

  [[nodiscard]] std::uint64_t max_bytes() const override { return status_.size; }
  [[nodiscard]] bool can_seek() const override { return status_.comp_method == ZIP_CM_STORE; }

 private:
  [[nodiscard]] bool has_checksum() const override { return true; }
  bool move_to(std::uint64_t position) override {
    // libzip reads no more from an entry whose end it has met.
    if (at_end_) {
      zip_fclose(entry_);
      entry_ = zip_fopen_index(archive_.get(), status_.index, 0);
      at_end_ = false;
    }
    return entry_ != nullptr &&
           zip_fseek(entry_, static_cast<zip_int64_t>(position), SEEK_SET) == 0;
  }

  std::size_t read_some(std::span<char> bytes) override {
    const zip_int64_t count = zip_fread(entry_, bytes.data(), bytes.size());
    if (count < 0) reject("{}: its data are corrupt: {}", name(), zip_file_strerror(entry_));
    at_end_ = count == 0;
    return static_cast<std::size_t>(count);
  }

  std::shared_ptr<zip_t> archive_;
  zip_stat_t status_{};
  zip_file_t* entry_ = nullptr;
  bool at_end_ = false;
};

}  // namespace

ZipArchive::ZipArchive(const std::filesystem::path& path) {
  int code = 0;
  archive_.reset(zip_open(path.c_str(), ZIP_RDONLY, &code), zip_discard);
  if (archive_) return;
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string cause = zip_error_strerror(&error);
  zip_error_fini(&error);
  reject("{}: the archive is truncated or corrupt: {}", path.string(), cause);
}

std::vector<std::string> ZipArchive::entry_names() const {
  std::vector<std::string> names;
  for (zip_int64_t index = 0; index < zip_get_num_entries(archive_.get(), 0); ++index) {
    const char* name = zip_get_name(archive_.get(), index, 0);
    names.emplace_back(name != nullptr ? name : "");
  }
  return names;
}

std::unique_ptr<ByteSource> ZipArchive::open(std::size_t index, std::string name) const {
  return std::make_unique<ZipEntry>(archive_, index, std::move(name));
}

}  // namespace eftrain::data
