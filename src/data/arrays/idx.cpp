#include "data/arrays/idx.h"

#include "data/arrays/idx_names.h"
#include "data/io/bytes.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

/// The magic number is two zero bytes, the element type and the rank.
std::optional<ElementType> idx_element_type(std::string_view magic) {
  if (magic.size() < 4 || magic[0] != 0 || magic[1] != 0) return std::nullopt;
  if (magic[3] < 1 || magic[3] > 4) return std::nullopt;
  // clang-format off
  switch (magic[2]) {
    case 0x08: return ElementType::u8;
    case 0x09: return ElementType::i8;
    case 0x0B: return ElementType::i16;
    case 0x0C: return ElementType::i32;
    case 0x0D: return ElementType::f32;
    case 0x0E: return ElementType::f64;
    default:   return std::nullopt;
  }
  // clang-format on
}

Array read_idx_array(const Location& path, const DatasetOptions& options) {
  const std::shared_ptr<ByteSource> source = path.open();
  const std::string magic = source->read(4);
  const std::optional<ElementType> type = idx_element_type(magic);
  if (!type) reject("{}: not an IDX file", path.string());
  ArrayHeader header;
  header.type = *type;
  header.byte_order = std::endian::big;
  for (int axis = 0; axis < magic[3]; ++axis) {
    header.dims.push_back(parse_unsigned(source->read(4), std::endian::big));
  }
  return read_array(source, header, options.most_held_bytes);
}

}  // namespace

bool is_idx(std::string_view signature) { return idx_element_type(signature).has_value(); }

SampleArrays read_idx(const Location& images, const DatasetOptions& options) {
  Array samples = read_idx_array(images, options);
  if (samples.dims.size() == 1) {
    reject("{}: it holds labels; give the images file or the folder", images.string());
  }
  std::optional<Array> labels;
  if (options.need_labels) labels = read_idx_array(find_idx_labels(images), options);
  return {images.string(), std::move(samples), std::move(labels)};
}

}  // namespace eftrain::data
