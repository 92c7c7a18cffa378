#include "data/tables/csv_labels.h"

#include <algorithm>
#include <cmath>

#include "data/classes.h"
#include "data/tables/csv_cells.h"
#include "data/tables/target_columns.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

constexpr std::size_t kMostDistinctLabels = 1 << 17;

int class_bound(const DatasetOptions& options) {
  return options.classes > 0 ? options.classes : INT32_MAX;
}

std::optional<std::int32_t> class_number(const std::string& cell, const DatasetOptions& options) {
  const std::optional<CellNumber> number = parse_cell(cell);
  if (!number || number->value != std::floor(number->value) || number->value < 0 ||
      number->value >= class_bound(options)) {
    return std::nullopt;
  }
  return static_cast<std::int32_t>(number->value);
}

}  // namespace

void LabelColumn::add(const std::string& cell, std::uint64_t line) {
  const std::optional<CellNumber> number = parse_cell(cell);
  if (!number) ++texts_;
  if (number && number->value != std::floor(number->value)) ++fractions_;
  overflowed_ = overflowed_ || cells_.size() > kMostDistinctLabels;
  const Seen next{static_cast<std::int32_t>(cells_.size()), line};
  rows_.push_back(overflowed_ ? 0 : cells_.try_emplace(cell, next).first->second.number);
}

bool LabelColumn::is_named_by(const std::vector<std::string>& names) const {
  const Classes classes(names);
  return std::ranges::all_of(
      cells_, [&](const auto& cell) { return classes.find(cell.first).has_value(); });
}

bool LabelColumn::could_be_labels(const DatasetOptions& options) const {
  return is_text() || is_named_by(options.class_names) ||
         std::ranges::all_of(cells_, [&](const auto& cell) {
           return class_number(cell.first, options).has_value();
         });
}

bool LabelColumn::is_mostly_class_numbers(const DatasetOptions& options) const {
  return 2 * std::ranges::count_if(
                 cells_,
                 [&](const auto& cell) { return class_number(cell.first, options).has_value(); }) >
         std::ssize(cells_);
}

NamedLabels LabelColumn::decode(const std::string& file, const DatasetOptions& options) const {
  if (overflowed_) reject("{}: it has more than {} different labels", file, kMostDistinctLabels);
  std::vector<std::string> found;
  for (const auto& [cell, seen] : cells_) {
    if (cell.empty()) reject("{}: line {} has no label", file, seen.line);
    found.push_back(cell);
  }
  const bool has_names = is_text() || is_named_by(options.class_names);
  const Classes named = has_names ? Classes::of(found, file, options) : Classes(Cells());
  NamedLabels result{{}, named.names(), named.warnings()};
  std::vector<std::int32_t> classes(cells_.size());
  for (const auto& [cell, seen] : cells_) {
    if (has_names) {
      classes[seen.number] = named.label_of(cell, fmt::format("{}: line {}", file, seen.line));
    } else if (const auto number = class_number(cell, options)) {
      classes[seen.number] = *number;
    } else {
      reject(
          "{}: line {}: label '{:.40}' is not one of the model's classes, 0 to {}.\n       To use "
          "other labels, list them in order with --class-names.",
          file, seen.line, cell, class_bound(options) - 1);
    }
  }
  for (const std::int32_t row : rows_) result.labels.push_back(classes[row]);
  return result;
}

bool labels_are_first(const LabelColumn& first, const LabelColumn& last, const std::string& file,
                      const DatasetOptions& options) {
  if (first.is_text() != last.is_text()) return first.is_text();
  const bool could_be_first = first.could_be_labels(options);
  const bool could_be_last = last.could_be_labels(options);
  if (could_be_first && could_be_last) {
    if (first.varies() != last.varies()) return first.varies();
  } else if (could_be_first || could_be_last) {
    const LabelColumn& chosen = could_be_first ? first : last;
    const LabelColumn& other = could_be_first ? last : first;
    // A corner pixel that is always 0 must not pass for the label because the real one is faulty.
    if (chosen.varies() || other.has_fractions() || !other.varies()) return could_be_first;
    if (other.is_mostly_class_numbers(options)) return !could_be_first;
  } else if (first.has_fractions() != last.has_fractions()) {
    // Decoding it will name the faulty label.
    return last.has_fractions();
  }
  reject(
      "{}: cannot tell whether its first or its last column holds the labels, which are names or "
      "whole numbers from 0 to {}.\n       Title that column 'label', or name it with "
      "--label-column.{}",
      file, class_bound(options) - 1,
      has_one_output(options) ? " For amounts, give --loss mse or l1." : "");
}

}  // namespace eftrain::data
