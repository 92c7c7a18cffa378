#include "data/io/location.h"

#include <algorithm>

#include "data/io/file_source.h"
#include "data/io/gzip_source.h"
#include "data/io/zip_tree.h"
#include "support/error.h"
#include "support/file.h"

namespace eftrain::data {
namespace {

namespace fs = std::filesystem;

bool is_system_entry(const std::string& name) {
  return name.starts_with('.') || name == "__MACOSX" || name == "__pycache__" || name == "@eaDir" ||
         name == "$RECYCLE.BIN" || name == "System Volume Information" || name == "lost+found";
}

fs::path on_disk(const std::string& path) { return path.empty() ? "." : path; }

FolderEntries list_on_disk(const fs::path& folder) {
  FolderEntries entries;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    std::error_code broken_link;
    (entry->is_directory(broken_link) ? entries.folders : entries.files)
        .push_back(entry->path().filename().string());
  }
  if (error) reject("{}: cannot read: {}", folder.string(), error.message());
  return entries;
}

}  // namespace

Location Location::of(const fs::path& path) {
  std::error_code ignored;
  fs::path existing = path;
  while (existing.has_relative_path() && !fs::exists(existing, ignored)) {
    existing = existing.parent_path();
  }
  const bool leads_into_archive = existing != path && fs::is_regular_file(existing, ignored) &&
                                  is_zip(Location(existing, nullptr).signature());
  return {path, leads_into_archive ? std::make_shared<ZipTree>(existing) : nullptr};
}

Location Location::inside(const fs::path& archive) {
  return {archive, std::make_shared<ZipTree>(archive)};
}

Location Location::operator/(const std::string& child) const {
  return {path_.empty() || path_.ends_with('/') ? path_ + child : path_ + '/' + child, archive_};
}

Location Location::parent() const {
  const std::string above = fs::path(path_).parent_path();
  return {above, archive_ && archive_->contains(above) ? archive_ : nullptr};
}

std::string Location::name() const { return path_.substr(path_.rfind('/') + 1); }

bool Location::is_folder() const {
  std::error_code ignored;
  return archive_ ? archive_->folder(path_) != nullptr : fs::is_directory(on_disk(path_), ignored);
}

bool Location::is_file() const {
  std::error_code ignored;
  return archive_ ? archive_->has_file(path_) : fs::is_regular_file(path_, ignored);
}

std::uint64_t Location::bytes() const {
  if (!is_file()) return 0;
  std::error_code ignored;
  return archive_ ? archive_->open(path_)->max_bytes() : fs::file_size(path_, ignored);
}

bool Location::is_same_as(const Location& other) const {
  std::error_code ignored;
  return archive_ ? *this == other : fs::equivalent(on_disk(path_), on_disk(other.path_), ignored);
}

FolderEntries Location::list() const {
  const FolderEntries* const archived = archive_ ? archive_->folder(path_) : nullptr;
  FolderEntries entries = archived != nullptr ? *archived : list_on_disk(on_disk(path_));
  for (std::vector<std::string>* const names : {&entries.files, &entries.folders}) {
    std::erase_if(*names, is_system_entry);
    std::ranges::sort(*names);
  }
  return entries;
}

std::unique_ptr<ByteSource> Location::open() const {
  const auto stored = [this] { return archive_ ? archive_->open(path_) : open_file(path_); };
  return stored()->read_up_to(kGzipMagic.size()) == kGzipMagic ? gunzip(stored()) : stored();
}

std::string Location::signature() const { return open()->read_up_to(16); }

std::string Location::read_whole() const {
  if (!archive_) {
    std::error_code ignored;
    // Opening a pipe would wait for a writer.
    if (fs::is_other(path_, ignored)) reject("{}: cannot read: it is not a file", path_);
    return read_file(path_);
  }
  // In parts, as the length that an archive declares may be false.
  constexpr std::size_t kPartBytes = 1 << 16;
  constexpr std::size_t kMostBytes = 1 << 30;
  const std::unique_ptr<ByteSource> source = archive_->open(path_);
  std::string whole;
  for (std::string part; !(part = source->read_up_to(kPartBytes)).empty();) {
    whole += part;
    if (whole.size() > kMostBytes) reject("{}: it unpacks to over {} MiB", path_, kMostBytes >> 20);
  }
  return whole;
}

}  // namespace eftrain::data
