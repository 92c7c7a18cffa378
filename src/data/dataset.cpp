#include "data/dataset.h"

#include "data/arrays/array_dataset.h"
#include "data/arrays/cifar.h"
#include "data/arrays/idx.h"
#include "data/arrays/idx_names.h"
#include "data/arrays/npy_reader.h"
#include "data/arrays/npz.h"
#include "data/images/image_dataset.h"
#include "data/images/image_folder.h"
#include "data/images/image_format.h"
#include "data/io/file_source.h"
#include "data/io/text_lines.h"
#include "data/tables/csv.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

constexpr std::string_view kZipMagic = "PK";
constexpr std::string_view kPickleMagic = "\x80";

std::unique_ptr<Dataset> open_data_folder(const std::filesystem::path& folder,
                                          const DatasetOptions& options) {
  const Split other = options.split == Split::train ? Split::test : Split::train;
  for (const Split split : {options.split, other}) {
    if (const auto images = find_idx_images(folder, split)) {
      return array_dataset(read_idx(*images, options), options);
    }
    if (const auto batches = find_cifar_files(folder, split); !batches.empty()) {
      return array_dataset(read_cifar(batches, options), options);
    }
    if (const auto table = find_csv_file(folder, split)) {
      return array_dataset(read_csv(*table, options), options);
    }
  }
  return image_dataset(list_images(folder, options), options);
}

std::unique_ptr<Dataset> open_data_file(const std::filesystem::path& path,
                                        const DatasetOptions& options) {
  const std::string name = path.string();
  const std::string signature = read_signature(path);
  if (signature.empty()) reject("{}: the file is empty", name);
  // CIFAR files have no signature, so their first bytes may look like any other.
  if (is_cifar_file(path)) return array_dataset(read_cifar({path}, options), options);
  if (signature.starts_with(kZipMagic) && !is_text(signature))
    return array_dataset(read_npz(path, options), options);
  if (is_idx(signature)) return array_dataset(read_idx(path, options), options);
  if (signature.starts_with(kNpyMagic)) {
    if (options.need_labels) {
      reject("{}: a .npy file has no labels; save an .npz with arrays 'x' and 'y'", name);
    }
    return array_dataset({name, read_npy(open_file(path), options.most_held_bytes), std::nullopt},
                         options);
  }
  if (const ImageFormat format = image_format(signature); format != ImageFormat::none) {
    if (format == ImageFormat::unsupported) reject_image_format(name);
    if (options.need_labels) {
      reject("{}: one image has no label; give a folder with one subfolder a class", name);
    }
    return image_dataset({{name}, {}, {}}, options);
  }
  if (is_text(signature)) return array_dataset(read_csv(path, options), options);
  if (signature.starts_with(kPickleMagic)) {
    reject("{}: it is pickled Python. Save an .npz or, for CIFAR, take the binary version.", name);
  }
  reject("{}: not a data format that eftrain reads: .npz, .npy, IDX, CIFAR, CSV, JPEG or PNG",
         name);
}

}  // namespace

std::unique_ptr<Dataset> open_dataset(const std::filesystem::path& path,
                                      const DatasetOptions& options) {
  if (path.empty()) reject("the data set's path is empty");
  std::error_code ignored;
  return std::filesystem::is_directory(path, ignored) ? open_data_folder(path, options)
                                                      : open_data_file(path, options);
}

}  // namespace eftrain::data
