#include "data/tables/image_index.h"

#include <algorithm>
#include <tuple>

#include "data/folders/walk.h"
#include "data/images/image_format.h"

namespace eftrain::data {
namespace {

std::string without_extension(const std::string& name) { return name.substr(0, name.rfind('.')); }

/// Whether the folders of the shorter path end the longer. A table may have been written on another
/// machine, or for a folder further down.
bool folders_agree(const std::vector<std::string>& one, const std::vector<std::string>& other) {
  const auto [left, right] = std::mismatch(
      one.rbegin() + 1, one.rend(), other.rbegin() + 1, other.rend(),
      [](const std::string& a, const std::string& b) { return a == b || folded(a) == folded(b); });
  return left == one.rend() || right == other.rend() || *left == "..";
}

}  // namespace

ImageIndex::ImageIndex(const Location& folder) {
  any_file_below(folder, [&](const Location& file) {
    // Only names are read, as the folder may hold much else.
    if (!has_image_extension(file.string())) return false;
    Entry entry{file, path_parts(normal_form(file.string().substr(folder.string().size()))), {}};
    for (std::size_t depth = 0; depth + 1 < entry.parts.size() && !entry.purpose; ++depth) {
      entry.purpose = purpose_of_name(entry.parts[depth]);
    }
    if (entry.purpose) purposes_.insert(*entry.purpose);
    const std::string name = folded(entry.parts.back());
    by_name_.emplace(name, entries_.size());
    by_name_.emplace(without_extension(name), entries_.size());
    // A spreadsheet turns the name 007 into 7.
    const std::string stem = without_extension(name);
    if (stem.size() > 1 && stem[0] == '0' &&
        stem.find_first_not_of("0123456789") == std::string::npos) {
      by_name_.emplace(stem.substr(std::min(stem.find_first_not_of('0'), stem.size() - 1)),
                       entries_.size());
    }
    entries_.push_back(std::move(entry));
    return false;
  });
}

std::vector<std::size_t> ImageIndex::find(const std::string& cell,
                                          std::optional<Purpose> purpose) const {
  const std::vector<std::string> parts = path_parts(normal_form(cell));
  if (parts.empty()) return {};
  const bool has_own_folder = purpose && purposes_.contains(*purpose) &&
                              std::none_of(parts.begin(), parts.end() - 1, purpose_of_name);
  std::vector<std::size_t> best;
  std::tuple<std::size_t, bool, bool, bool> best_fit;
  const auto [first, last] = by_name_.equal_range(folded(parts.back()));
  for (auto found = first; found != last; ++found) {
    const Entry& entry = entries_[found->second];
    if (!folders_agree(parts, entry.parts)) continue;
    // A namesake from another split must not stand in for a missing picture.
    if (has_own_folder && entry.purpose && entry.purpose != purpose) continue;
    const std::string& name = entry.parts.back();
    const std::tuple fit(std::min(parts.size(), entry.parts.size()),
                         entry.purpose == purpose.value_or(Purpose::kTraining),
                         parts.size() == entry.parts.size(),
                         parts.back() == name || parts.back() == without_extension(name));
    if (fit > best_fit) best.clear();
    if (fit >= best_fit) best.push_back(found->second);
    best_fit = std::max(best_fit, fit);
  }
  std::ranges::sort(best);
  return best;
}

}  // namespace eftrain::data
