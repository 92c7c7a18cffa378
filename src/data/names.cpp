#include "data/names.h"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>

namespace eftrain::data {
namespace {

struct PurposeWord {
  std::string_view word;
  Purpose purpose;
};

constexpr std::array<PurposeWord, 12> kPurposeWords = {{
    {"train", Purpose::kTraining},
    {"training", Purpose::kTraining},
    {"test", Purpose::kTest},
    {"testing", Purpose::kTest},
    {"holdout", Purpose::kTest},
    {"val", Purpose::kValidation},
    {"valid", Purpose::kValidation},
    {"validate", Purpose::kValidation},
    {"validation", Purpose::kValidation},
    {"dev", Purpose::kValidation},
    {"eval", Purpose::kValidation},
    {"evaluation", Purpose::kValidation},
}};

/// What people write after such a word without a break, as in "trainset".
constexpr std::array kPurposeEndings = {"", "s", "set", "data", "dataset", "imgs", "images", "dir"};

/// The runs of ASCII letters, also parted where a capital follows a small one; in lower case.
std::vector<std::string> words_of(const std::string& name) {
  const auto is_small = [](char letter) { return letter >= 'a' && letter <= 'z'; };
  const auto is_capital = [](char letter) { return letter >= 'A' && letter <= 'Z'; };
  std::vector<std::string> words;
  char before = 0;
  for (const char letter : name) {
    if (is_small(letter) || is_capital(letter)) {
      if (!is_capital(before) && !(is_small(before) && is_small(letter))) words.emplace_back();
      words.back() += lower_case({letter});
    }
    before = letter;
  }
  return words;
}

/// In NFC, with any further options of utf8proc but for ASCII. Nothing if it is not UTF-8.
std::optional<std::string> mapped(std::string_view name, int more_options = 0) {
  if (std::ranges::all_of(name, [](unsigned char byte) { return byte < 0x80; })) {
    return std::string(name);
  }
  utf8proc_uint8_t* result = nullptr;
  const utf8proc_ssize_t length = utf8proc_map(
      reinterpret_cast<const utf8proc_uint8_t*>(name.data()), std::ssize(name), &result,
      static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | more_options));
  const std::unique_ptr<void, void (*)(void*)> owner(result, std::free);
  if (length < 0) return std::nullopt;
  return std::string(result, result + length);
}

std::string latin_1_as_utf8(std::string_view bytes) {
  std::string text;
  for (const unsigned char byte : bytes) {
    if (byte >= 0x80) text += static_cast<char>(0xC0 | byte >> 6);
    text += static_cast<char>(byte < 0x80 ? byte : byte & 0xBF);
  }
  return text;
}

}  // namespace

std::string lower_case(std::string text) {
  for (char& c : text) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return text;
}

std::string composed(std::string_view name) { return mapped(name).value_or(std::string(name)); }

std::string normal_form(std::string_view name) {
  if (std::optional<std::string> form = mapped(name)) return std::move(*form);
  return latin_1_as_utf8(name);
}

std::string folded(std::string_view name) {
  const std::string form = normal_form(name);
  return lower_case(mapped(form, UTF8PROC_CASEFOLD).value_or(form));
}

std::string list_names(const std::vector<std::string>& names) {
  constexpr std::size_t kShown = 12;
  if (names.empty()) return "none";
  std::string list;
  for (std::size_t i = 0; i < std::min(names.size(), kShown); ++i) {
    list += fmt::format("{}'{}'", i == 0 ? "" : ", ", names[i]);
  }
  if (names.size() > kShown) list += fmt::format(" and {} more", names.size() - kShown);
  return list;
}

std::vector<std::string> path_parts(std::string_view path) {
  std::vector<std::string> parts;
  while (!path.empty()) {
    const std::string_view part = path.substr(0, path.find_first_of("/\\"));
    if (!part.empty() && part != ".") parts.emplace_back(part);
    path.remove_prefix(std::min(part.size() + 1, path.size()));
  }
  return parts;
}

Split split_of_name(const std::string& name) {
  const auto has = [&](const char* part) { return name.find(part) != std::string::npos; };
  const bool is_held_out = has("t10k") || has("test") || name.starts_with("val") ||
                           purpose_of_name(name) == Purpose::kValidation;
  return is_held_out && !has("train") ? Split::test : Split::train;
}

std::optional<Purpose> purpose_of_name(const std::string& name) {
  std::optional<Purpose> found;
  for (const std::string& word : words_of(name)) {
    for (const auto& [start, purpose] : kPurposeWords) {
      if (!word.starts_with(start)) continue;
      if (std::ranges::count(kPurposeEndings, word.substr(start.size())) == 0) continue;
      // "train_test_split" holds both.
      if (found && found != purpose) return std::nullopt;
      found = purpose;
    }
  }
  return found;
}

std::vector<std::optional<Purpose>> wanted_purposes(Split split) {
  if (split == Split::train) return {Purpose::kTraining, std::nullopt};
  return {Purpose::kTest, Purpose::kValidation, std::nullopt, Purpose::kTraining};
}

std::vector<std::string> words_beside_purpose(const std::string& name) {
  std::vector<std::string> words = words_of(name);
  std::erase_if(words, [](const std::string& word) { return purpose_of_name(word).has_value(); });
  return words;
}

bool is_plain_purpose(const std::string& name) {
  return std::ranges::count(kPurposeWords, lower_case(name), &PurposeWord::word) > 0;
}

}  // namespace eftrain::data
