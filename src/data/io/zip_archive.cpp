#include "data/io/zip_archive.h"

#include <zip.h>

#include <mutex>

#include "data/io/text_lines.h"
#include "support/error.h"

namespace eftrain::data {

/// libzip lets one thread at a time use an archive and its entries.
struct ZipArchive::Handle {
  explicit Handle(zip_t* opened) : archive(opened, zip_discard) {}

  std::unique_ptr<zip_t, void (*)(zip_t*)> archive;
  std::mutex mutex;
};

class ZipArchive::Entry final : public ByteSource {
 public:
  Entry(std::shared_ptr<Handle> handle, std::size_t index, std::string entry_name)
      : ByteSource(std::move(entry_name)), handle_(std::move(handle)) {
    const std::lock_guard lock(handle_->mutex);
    zip_t* const archive = handle_->archive.get();
    if (zip_stat_index(archive, index, 0, &status_) == 0) {
      entry_ = zip_fopen_index(archive, index, 0);
    }
    if (entry_ == nullptr) reject("{}: cannot unpack: {}", name(), zip_strerror(archive));
  }
  ~Entry() override {
    const std::lock_guard lock(handle_->mutex);
    if (entry_ != nullptr) zip_fclose(entry_);
  }

  [[nodiscard]] std::uint64_t max_bytes() const override { return status_.size; }
  [[nodiscard]] bool can_seek() const override { return status_.comp_method == ZIP_CM_STORE; }

 private:
  [[nodiscard]] bool has_checksum() const override { return true; }
  bool move_to(std::uint64_t position) override {
    const std::lock_guard lock(handle_->mutex);
    // libzip reads no more from an entry whose end it has met.
    if (at_end_) {
      zip_fclose(entry_);
      entry_ = zip_fopen_index(handle_->archive.get(), status_.index, 0);
      at_end_ = false;
    }
    return entry_ != nullptr &&
           zip_fseek(entry_, static_cast<zip_int64_t>(position), SEEK_SET) == 0;
  }

  std::size_t read_some(std::span<char> bytes) override {
    const std::lock_guard lock(handle_->mutex);
    const zip_int64_t count = zip_fread(entry_, bytes.data(), bytes.size());
    if (count < 0) reject("{}: its data are corrupt: {}", name(), zip_file_strerror(entry_));
    at_end_ = count == 0;
    return static_cast<std::size_t>(count);
  }

  std::shared_ptr<Handle> handle_;
  zip_stat_t status_{};
  zip_file_t* entry_ = nullptr;
  bool at_end_ = false;
};

bool is_zip(std::string_view signature) {
  return signature.starts_with("PK") && !is_text(signature);
}

ZipArchive::ZipArchive(const std::filesystem::path& path) {
  int code = 0;
  handle_ = std::make_shared<Handle>(zip_open(path.c_str(), ZIP_RDONLY, &code));
  if (handle_->archive) return;
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string cause = zip_error_strerror(&error);
  zip_error_fini(&error);
  reject("{}: the archive is truncated or corrupt: {}", path.string(), cause);
}

std::vector<std::string> ZipArchive::entry_names() const {
  const std::lock_guard lock(handle_->mutex);
  std::vector<std::string> names;
  for (zip_int64_t index = 0; index < zip_get_num_entries(handle_->archive.get(), 0); ++index) {
    const char* name = zip_get_name(handle_->archive.get(), index, 0);
    names.emplace_back(name != nullptr ? name : "");
  }
  return names;
}

std::unique_ptr<ByteSource> ZipArchive::open(std::size_t index, std::string name) const {
  return std::make_unique<Entry>(handle_, index, std::move(name));
}

}  // namespace eftrain::data
