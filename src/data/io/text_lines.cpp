#include "data/io/text_lines.h"

#include <algorithm>
#include <utility>

#include "data/io/bytes.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

/// By its mark or, without one, by the zero halves of two ASCII characters.
std::optional<std::endian> utf16_order(std::string_view start) {
  if (start.starts_with("\xFF\xFE")) return std::endian::little;
  if (start.starts_with("\xFE\xFF")) return std::endian::big;
  for (const std::size_t letter : {0, 1}) {
    const auto is_ascii = [&](std::size_t at) {
      return start[at + letter] >= '\t' && start[at + 1 - letter] == 0;
    };
    if (start.size() >= 4 && is_ascii(0) && is_ascii(2))
      return letter == 0 ? std::endian::little : std::endian::big;
  }
  return std::nullopt;
}

void append_utf8(char32_t code, std::string& text) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((more == 0 ? 0 : 0xFF80 >> more) | code >> 6 * more);
  for (int place = more - 1; place >= 0; --place) {
    text += static_cast<char>(0x80 | (code >> 6 * place & 0x3F));
  }
}

}  // namespace

bool is_text(std::string_view signature) {
  return utf16_order(signature) ||
         std::ranges::none_of(signature, [](unsigned char byte) { return byte < '\t'; });
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  // Ctrl-Z ends files from DOS.
  const auto is_space = [](char letter) {
    return letter == ' ' || letter == '\t' || letter == '\x1A';
  };
  while (!text.empty()) {
    if (is_space(text.front())) {
      text.remove_prefix(1);
    } else if (is_space(text.back())) {
      text.remove_suffix(1);
    } else if (text.starts_with(kNoBreakSpace)) {
      text.remove_prefix(kNoBreakSpace.size());
    } else if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else {
      break;
    }
  }
  return text;
}

TextLines::TextLines(const Location& file)
    : source_(file.open()), utf16_(utf16_order(file.signature())) {}

std::optional<std::string_view> TextLines::next() {
  constexpr std::size_t kLongestLine = 64 << 20;
  if (start_ == text_.size() && !read_more()) return std::nullopt;
  if (std::exchange(after_return_, false) && text_[start_] == '\n') {
    ++start_;
    return next();
  }
  ++number_;
  std::size_t length = 0;
  do {
    const std::string_view rest = std::string_view(text_).substr(start_);
    length = std::find_if(rest.begin() + length, rest.end(),
                          [](char letter) { return letter == '\n' || letter == '\r'; }) -
             rest.begin();
    if (length > kLongestLine) {
      reject("{}: line {} is longer than {} MiB", source_->name(), number_, kLongestLine >> 20);
    }
  } while (start_ + length == text_.size() && read_more());

  std::string_view line = std::string_view(text_).substr(start_, length);
  start_ += length;
  if (start_ < text_.size()) after_return_ = text_[start_++] == '\r';
  // On any line, as files are joined with `cat`.
  while (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
  return line;
}

bool TextLines::read_more() {
  constexpr std::size_t kChunkBytes = 1 << 16;
  text_.erase(0, std::exchange(start_, 0));
  const std::size_t before = text_.size();
  const std::string bytes = source_->read_up_to(kChunkBytes);
  if (utf16_) {
    append_utf16(bytes);
  } else {
    text_ += bytes;
  }
  return text_.size() > before;
}

void TextLines::append_utf16(std::string_view bytes) {
  if (bytes.size() % 2 != 0)
    reject("{}: truncated: it ends in half a UTF-16 character", source_->name());
  for (; !bytes.empty(); bytes.remove_prefix(2)) {
    const auto unit = static_cast<char32_t>(parse_unsigned(bytes.substr(0, 2), utf16_.value()));
    const char32_t high = std::exchange(high_surrogate_, 0);
    if (unit >> 10 == 0xD800 >> 10) {
      high_surrogate_ = unit;
    } else {
      append_utf8(high == 0 ? unit : 0x10000 + ((high & 0x3FF) << 10 | (unit & 0x3FF)), text_);
    }
  }
}

}  // namespace eftrain::data
