#include "data/dataset.h"

#include "data/arrays/array_dataset.h"
#include "data/arrays/cifar.h"
#include "data/arrays/idx.h"
#include "data/arrays/npy_reader.h"
#include "data/arrays/npz.h"
#include "data/folders/data_folder.h"
#include "data/folders/walk.h"
#include "data/images/image_dataset.h"
#include "data/images/image_format.h"
#include "data/io/text_lines.h"
#include "data/io/zip_archive.h"
#include "data/names.h"
#include "data/tables/table_files.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

constexpr std::string_view kPickleMagic = "\x80";

std::unique_ptr<Dataset> open_archive(const Location& file, const DatasetOptions& options) {
  const std::string& name = file.string();
  if (file.is_in_archive())
    reject("{}: it is an archive in an archive; unpack the outer one", name);
  const Location inside = Location::inside(name);
  bool has_arrays = false;
  for (const std::string& entry : inside.list().files) {
    if (lower_case(entry) == "[content_types].xml" || entry == "mimetype") {
      reject("{}: it is a spreadsheet or a document; save it as CSV", name);
    }
    has_arrays = has_arrays || entry.ends_with(".npy");
  }
  if (lower_case(name).ends_with(".npz") || has_arrays) {
    if (!holds_images(inside)) return array_dataset(read_npz(name, options), options);
  }
  return open_data_folder(inside, options);
}

std::unique_ptr<Dataset> open_data_file(const Location& path, const DatasetOptions& options) {
  const std::string& name = path.string();
  const std::string signature = path.signature();
  if (signature.empty()) reject("{}: the file is empty", name);
  // CIFAR files have no signature, so their first bytes may look like any other.
  if (is_cifar_file(path)) return array_dataset(read_cifar({path}, options), options);
  if (is_zip(signature)) return open_archive(path, options);
  if (is_idx(signature)) return array_dataset(read_idx(path, options), options);
  if (signature.starts_with(kNpyMagic)) {
    if (options.need_labels) {
      reject("{}: a .npy file has no labels; save an .npz with arrays 'x' and 'y'", name);
    }
    return array_dataset({name, read_npy(path.open(), options.most_held_bytes), std::nullopt},
                         options);
  }
  if (is_image_signature(signature)) {
    if (options.need_labels) {
      reject("{}: one image has no label; give a folder with one subfolder a class", name);
    }
    return image_dataset({name, "one picture", {path}}, options);
  }
  if (is_text(signature)) return open_table(path, options);
  if (signature.starts_with(kPickleMagic)) {
    reject("{}: it is pickled Python. Save an .npz or, for CIFAR, take the binary version.", name);
  }
  reject("{}: not a data format that eftrain reads: .npz, .npy, IDX, CIFAR, CSV, zip or a picture",
         name);
}

}  // namespace

std::unique_ptr<Dataset> open_dataset(const std::filesystem::path& path,
                                      const DatasetOptions& options) {
  if (path.empty()) reject("the data set's path is empty");
  const Location source = Location::of(path);
  return source.is_folder() ? open_data_folder(source, options) : open_data_file(source, options);
}

std::vector<Shape> sample_shapes(const Data& source, Split split, bool skip_unreadable) {
  DatasetOptions any_model;
  // With a map for an output, masks are not taken for samples.
  any_model.shape = {3, 1 << 8, 1 << 8};
  any_model.output = {any_model.shape};
  any_model.split = split;
  any_model.need_labels = false;
  any_model.skip_unreadable = skip_unreadable;
  any_model.takes_any_shape = true;
  if (const auto* const arrays = std::get_if<TypedArrays>(&source)) {
    return memory_dataset(*arrays, any_model)->own_shapes();
  }
  const auto* const path = std::get_if<std::filesystem::path>(&source);
  return path != nullptr ? open_dataset(*path, any_model)->own_shapes() : std::vector<Shape>();
}

}  // namespace eftrain::data
