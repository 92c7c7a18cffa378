#include "data/tables/titles.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "data/io/text_lines.h"
#include "data/names.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

/// In order of preference. "y" is not among them, as it may be an axis.
constexpr std::array kLabelTitles = {"label", "labels", "class", "target", "category"};
constexpr std::array kIndexTitles = {"id",     "index",  "idx",       "row_id",    "rowid",
                                     "row id", "row_no", "sample_id", "unnamed: 0"};

}  // namespace

Titles::Titles(std::vector<std::string> cells, std::string file)
    : cells_(std::move(cells)), file_(std::move(file)) {
  for (std::size_t column = 0; column < cells_.size(); ++column) {
    by_folded_.emplace(folded(cells_[column]), column);
  }
}

std::vector<std::size_t> Titles::find_all(const std::string& title) const {
  const std::string wanted = normal_form(trimmed(title));
  std::vector<std::size_t> alike;
  std::vector<std::size_t> same;
  const auto [first, last] = by_folded_.equal_range(folded(wanted));
  for (auto entry = first; entry != last; ++entry) {
    (normal_form(cells_[entry->second]) == wanted ? same : alike).push_back(entry->second);
  }
  std::vector<std::size_t> found = same.empty() ? alike : same;
  std::ranges::sort(found);
  return found;
}

std::optional<std::size_t> Titles::find(const std::string& title) const {
  const std::vector<std::size_t> found = find_all(title);
  if (found.size() > 1) {
    reject("{}: columns {} and {} are both titled '{}'; rename one", file_, found[0] + 1,
           found[1] + 1, title);
  }
  return found.empty() ? std::nullopt : std::optional(found.front());
}

std::size_t Titles::require(const std::string& title, const char* flag) const {
  if (const auto column = find(title)) return *column;
  reject("{}: it has no column '{}' for {}; {}", file_, title, flag,
         empty() ? "add a first line of titles" : "its columns are " + list_names(cells_));
}

std::optional<std::size_t> Titles::find_label(const std::vector<std::size_t>& columns) const {
  for (const char* const title : kLabelTitles) {
    std::vector<std::size_t> found;
    const auto [first, last] = by_folded_.equal_range(title);
    for (auto entry = first; entry != last; ++entry) {
      if (std::ranges::count(columns, entry->second) > 0) found.push_back(entry->second);
    }
    if (found.size() > 1) {
      reject("{}: {} columns are titled '{}'; rename all but the labels", file_, found.size(),
             title);
    }
    if (!found.empty()) return found.front();
  }
  return std::nullopt;
}

bool Titles::is_index(std::size_t column) const {
  if (empty()) return false;
  // pandas and R leave the title of their index empty.
  return (column == 0 && cells_[0].empty()) ||
         std::ranges::count(kIndexTitles, lower_case(cells_[column])) > 0;
}

std::vector<std::string> Titles::unique(const std::vector<std::size_t>& columns) const {
  if (empty()) return {};
  std::vector<std::string> titles;
  for (const std::size_t column : columns) {
    if (cells_[column].empty() || find_all(cells_[column]).size() != 1) return {};
    titles.push_back(composed(cells_[column]));
  }
  return titles;
}

std::string Titles::list(const std::vector<std::size_t>& columns) const {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const std::size_t column : columns) names.push_back(cells_[column]);
  return list_names(names);
}

bool is_label_title(const std::string& cell) {
  return std::ranges::count(kLabelTitles, lower_case(cell)) > 0;
}

std::vector<std::size_t> every_column(std::size_t count) {
  std::vector<std::size_t> columns(count);
  std::iota(columns.begin(), columns.end(), std::size_t{0});
  return columns;
}

}  // namespace eftrain::data
