#include "data/images/codecs/exif.h"

#include "data/io/bytes.h"

namespace eftrain::data {

Orientation orientation_of_code(std::uint64_t code) {
  return {.mirror_columns = code == 2 || code == 3 || code == 7 || code == 8,
          .mirror_rows = code == 3 || code == 4 || code == 6 || code == 7,
          .transpose = code >= 5 && code <= 8};
}

Orientation exif_orientation(std::string_view exif) {
  if (exif.starts_with(kExifPrefix)) exif.remove_prefix(kExifPrefix.size());
  constexpr std::uint64_t kOrientationTag = 0x112;
  constexpr std::uint64_t kEntryBytes = 12;
  const std::endian order = exif.starts_with("MM") ? std::endian::big : std::endian::little;
  const auto number = [&](std::uint64_t offset, std::size_t bytes) -> std::uint64_t {
    return offset + bytes <= exif.size() ? parse_unsigned(exif.substr(offset, bytes), order) : 0;
  };

  const std::uint64_t directory = number(4, 4);
  const std::uint64_t entries = number(directory, 2);
  for (std::uint64_t index = 0; index < entries; ++index) {
    const std::uint64_t entry = directory + 2 + index * kEntryBytes;
    if (number(entry, 2) != kOrientationTag) continue;
    return orientation_of_code(number(entry + 8, 2));
  }
  return {};
}

}  // namespace eftrain::data
