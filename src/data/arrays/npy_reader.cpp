#include "data/arrays/npy_reader.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "data/io/bytes.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

constexpr std::size_t kMaxNpyHeaderBytes = 1 << 16;
constexpr std::size_t kMaxNpyRank = 32;

constexpr std::array<std::pair<std::string_view, ElementType>, 12> kNpyTypes = {{
    {"b1", ElementType::boolean},
    {"i1", ElementType::i8},
    {"u1", ElementType::u8},
    {"i2", ElementType::i16},
    {"u2", ElementType::u16},
    {"i4", ElementType::i32},
    {"u4", ElementType::u32},
    {"i8", ElementType::i64},
    {"u8", ElementType::u64},
    {"f2", ElementType::f16},
    {"f4", ElementType::f32},
    {"f8", ElementType::f64},
}};

/// Reads a Python literal such as {'descr': '<f4', 'fortran_order': False, 'shape': (2, 3), }.
class NpyHeaderParser {
 public:
  NpyHeaderParser(std::string_view text, std::string_view name) : rest_(text), name_(name) {}

  ArrayHeader parse() {
    bool has_type = false;
    bool has_shape = false;
    expect("{");
    while (!accept("}")) {
      const std::string_view key = quoted();
      expect(":");
      if (key == "descr") {
        parse_type();
        has_type = true;
      } else if (key == "shape") {
        parse_shape();
        has_shape = true;
      } else if (key == "fortran_order") {
        header_.fortran_order = accept("True");
        if (!header_.fortran_order) expect("False");
      } else {
        fail();
      }
      accept(",");
    }
    if (!has_type || !has_shape) fail();
    return header_;
  }

 private:
  [[noreturn]] void fail() const { reject("{}: its .npy header is corrupt", name_); }

  void skip_spaces() {
    while (rest_.starts_with(' ')) rest_.remove_prefix(1);
  }

  bool accept(std::string_view token) {
    skip_spaces();
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) fail();
  }

  std::string_view quoted() {
    const bool single = accept("'");
    if (!single) expect("\"");
    const std::size_t end = rest_.find(single ? '\'' : '"');
    if (end == std::string_view::npos) fail();
    const std::string_view text = rest_.substr(0, end);
    if (std::ranges::any_of(text, [](char c) { return c < ' ' || c > '~'; })) fail();
    rest_.remove_prefix(end + 1);
    return text;
  }

  void parse_type() {
    if (accept("[")) reject("{}: it is a structured array; save plain numbers", name_);
    read_dtype(quoted(), name_, header_);
  }

  void parse_shape() {
    header_.dims.clear();
    expect("(");
    while (!accept(")")) {
      std::uint64_t dim = 0;
      const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), dim);
      if (error != std::errc() || header_.dims.size() == kMaxNpyRank) fail();
      header_.dims.push_back(dim);
      rest_.remove_prefix(end - rest_.data());
      accept("L");  // Python 2 marks long integers.
      accept(",");
    }
  }

  std::string_view rest_;
  std::string_view name_;
  ArrayHeader header_;
};

}  // namespace

void read_dtype(std::string_view code, std::string_view name, ArrayHeader& header) {
  if (code.starts_with('<')) header.byte_order = std::endian::little;
  if (code.starts_with('>')) header.byte_order = std::endian::big;
  if (code.find_first_of("<>|=") == 0) code.remove_prefix(1);
  for (const auto& [known, type] : kNpyTypes) {
    if (code != known) continue;
    header.type = type;
    return;
  }
  if (code.starts_with('O')) {
    reject("{}: it is an object array (pickled Python); give numbers of one shape", name);
  }
  if (code.starts_with('U') || code.starts_with('S')) {
    reject("{}: it holds text; give numbers, with classes counted from 0", name);
  }
  reject("{}: dtype '{:.16}' is not supported; give integers or floats", name, code);
}

Array read_npy(const std::shared_ptr<ByteSource>& file, std::uint64_t most_held_bytes) {
  ByteSource& source = *file;
  if (source.read(kNpyMagic.size()) != kNpyMagic) reject("{}: not a .npy array", source.name());
  const int version = static_cast<std::uint8_t>(source.read(2)[0]);
  if (version < 1 || version > 3) {
    reject("{}: .npy version {} is not supported", source.name(), version);
  }
  const std::uint64_t length =
      parse_unsigned(source.read(version == 1 ? 2 : 4), std::endian::little);
  if (length > kMaxNpyHeaderBytes) {
    reject("{}: its .npy header is corrupt: it claims {} bytes", source.name(), length);
  }
  const std::string text = source.read(length);
  return read_array(file, NpyHeaderParser(text, source.name()).parse(), most_held_bytes);
}

}  // namespace eftrain::data
