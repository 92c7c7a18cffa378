#include "data/arrays/cifar.h"

#include <algorithm>

#include "data/io/text_lines.h"
#include "data/names.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

constexpr std::uint64_t kCifarSide = 32;
constexpr std::uint64_t kCifarImageBytes = 3 * kCifarSide * kCifarSide;

bool has_cifar_10_name(const std::string& name) {
  return (name.starts_with("data_batch") || name.starts_with("test_batch")) &&
         name.ends_with(".bin");
}

bool has_cifar_100_name(const std::string& name) {
  return name == "train.bin" || name == "test.bin";
}

/// 1 or 2, or 0 if the file is not whole records of either kind.
int cifar_label_bytes(const Location& path) {
  const std::uint64_t size = path.bytes();
  const bool fine = has_cifar_100_name(lower_case(path.name()));
  for (const int label_bytes : {fine ? 2 : 1, fine ? 1 : 2}) {
    if (size > 0 && size % (kCifarImageBytes + label_bytes) == 0) return label_bytes;
  }
  return 0;
}

/// One field of every record of some files, as if they followed each other.
class RecordField final : public Storage {
 public:
  struct File {
    std::shared_ptr<const Storage> bytes;
    /// In this file and those before it.
    std::uint64_t records;
  };

  RecordField(std::vector<File> files, std::uint64_t record_bytes, std::uint64_t start,
              std::uint64_t field_bytes)
      : files_(std::move(files)),
        record_bytes_(record_bytes),
        start_(start),
        field_bytes_(field_bytes) {}

  /// Of one whole field.
  void read(std::uint64_t offset, std::span<char> bytes) const override {
    const std::uint64_t record = offset / field_bytes_;
    const auto file = std::ranges::upper_bound(files_, record, {}, &File::records);
    const std::uint64_t before = file == files_.begin() ? 0 : std::prev(file)->records;
    file->bytes->read((record - before) * record_bytes_ + start_, bytes);
  }

 private:
  std::vector<File> files_;
  std::uint64_t record_bytes_;
  std::uint64_t start_;
  std::uint64_t field_bytes_;
};

std::shared_ptr<const Storage> seekable_bytes(const std::shared_ptr<ByteSource>& source,
                                              std::uint64_t most_held_bytes) {
  if (source->can_seek()) return source_storage(source, 0);
  Spool spool(source->name(), most_held_bytes, source->max_bytes());
  spool.append(*source, source->max_bytes());
  source->expect_end();
  return std::move(spool).finish();
}

std::vector<std::string> cifar_class_names(const Location& list) {
  std::vector<std::string> names;
  if (!list.is_file()) return names;
  TextLines lines(list);
  while (const auto line = lines.next()) {
    if (!trimmed(*line).empty()) names.emplace_back(trimmed(*line));
  }
  return names;
}

}  // namespace

bool is_cifar_file(const Location& path) {
  const std::string name = lower_case(path.name());
  return has_cifar_10_name(name) || has_cifar_100_name(name) ||
         (name.ends_with(".bin") && cifar_label_bytes(path) > 0);
}

std::vector<Location> find_cifar_files(const Location& folder, Split split) {
  const FolderEntries entries = folder.list();
  std::vector<Location> files;
  for (const std::string& file : entries.files) {
    const std::string name = lower_case(file);
    if ((has_cifar_10_name(name) || has_cifar_100_name(name)) && split_of_name(name) == split) {
      files.push_back(folder / file);
    }
  }
  for (const char* const unpacked : {"cifar-10-batches-bin", "cifar-100-binary"}) {
    if (files.empty() && std::ranges::count(entries.folders, unpacked) > 0) {
      return find_cifar_files(folder / unpacked, split);
    }
  }
  return files;
}

SampleArrays read_cifar(const std::vector<Location>& files, const DatasetOptions& options) {
  const int label_bytes = cifar_label_bytes(files.front());
  const std::uint64_t record_bytes = kCifarImageBytes + label_bytes;
  std::vector<RecordField::File> parts;
  std::uint64_t records = 0;
  for (const Location& path : files) {
    const std::shared_ptr<ByteSource> source = path.open();
    const bool is_gzipped = source->max_bytes() != path.bytes();
    if (label_bytes == 0 || is_gzipped || source->max_bytes() % record_bytes != 0) {
      reject("{}: truncated, or not CIFAR: it is not whole records of {} or {} bytes",
             path.string(), kCifarImageBytes + 1, kCifarImageBytes + 2);
    }
    records += source->max_bytes() / record_bytes;
    parts.push_back({seekable_bytes(source, options.most_held_bytes), records});
  }
  const Location folder = files.front().parent();
  const std::string name = (files.size() == 1 ? files.front() : folder).string();
  const auto field = [&](std::uint64_t start, std::uint64_t bytes) {
    return std::make_shared<RecordField>(parts, record_bytes, start, bytes);
  };
  SampleArrays arrays{.name = name,
                      .samples = {name,
                                  ElementType::u8,
                                  {records, 3, kCifarSide, kCifarSide},
                                  field(label_bytes, kCifarImageBytes)},
                      .labels = std::nullopt,
                      .is_channels_first = true};
  if (!options.need_labels) return arrays;
  arrays.labels = {name, ElementType::u8, {records}, field(label_bytes - 1, 1)};
  arrays.class_names = cifar_class_names(folder / kCifarNameLists.at(label_bytes - 1));
  return arrays;
}

}  // namespace eftrain::data
