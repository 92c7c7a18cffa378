#include "data/tables/csv.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "data/arrays/layout.h"
#include "data/images/image_format.h"
#include "data/names.h"
#include "data/tables/csv_cells.h"
#include "data/tables/csv_columns.h"
#include "data/tables/csv_labels.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

/// Rows of floats, seen without one of their columns.
class RowsWithoutLabel final : public Storage {
 public:
  RowsWithoutLabel(std::shared_ptr<const Storage> rows, std::size_t label_column)
      : rows_(std::move(rows)), before_(label_column * sizeof(float)) {}

  /// Of one whole row.
  void read(std::uint64_t offset, std::span<char> bytes) const override {
    const std::uint64_t start = offset + offset / bytes.size() * sizeof(float);
    rows_->read(start, bytes.first(before_));
    rows_->read(start + before_ + sizeof(float), bytes.subspan(before_));
  }

 private:
  std::shared_ptr<const Storage> rows_;
  std::size_t before_;
};

/// What some cells have shown. A fault waits here until it is known that they are not the labels.
struct CellSurvey {
  std::string fault;
  bool all_bytes = true;
  bool above_one = false;
};

class CsvReader {
 public:
  CsvReader(const std::filesystem::path& path, const DatasetOptions& options)
      : file_(path.string()),
        options_(options),
        lines_(path),
        columns_(read_csv_columns(lines_, file_, options)),
        first_column_(columns_.has_index ? 1 : 0),
        spool_(file_, options.most_held_bytes),
        candidates_(columns_.label_candidates.size()) {}

  SampleArrays read() && {
    add_row(columns_.first_row);
    while (const std::optional<std::string_view> line = lines_.next()) {
      const std::vector<std::string> cells = split_cells(*line, columns_.delimiter);
      // A spreadsheet's #DIV/0! is no comment. Joined files repeat their header.
      const bool is_comment =
          line->starts_with('#') && (line->starts_with("# ") || cells.size() == 1);
      if (!cells.empty() && !is_comment && cells != columns_.header) add_row(cells);
    }
    check_grouping();

    SampleArrays arrays{file_,
                        {file_,
                         ElementType::f32,
                         {rows_, static_cast<std::uint64_t>(options_.shape.elements())},
                         std::move(spool_).finish()},
                        std::nullopt};
    if (!candidates_.empty()) take_labels(arrays);
    const bool titled_pixels = std::ranges::any_of(columns_.header, [](const std::string& title) {
      return lower_case(title).starts_with("pixel");
    });
    arrays.holds_pixels =
        (options_.shape.height > 1 || titled_pixels) && values_.all_bytes && values_.above_one;
    return arrays;
  }

 private:
  struct Candidate {
    LabelColumn labels;
    CellSurvey survey;
  };

  void add_row(const std::vector<std::string>& cells) {
    if (cells.size() != columns_.first_row.size()) {
      reject("{}: line {} has {} columns, but the rows above have {}", file_, lines_.number(),
             cells.size(), columns_.first_row.size());
    }
    checked_sample_count(file_, ++rows_);
    std::vector<float> row;
    for (std::size_t column = first_column_; column < cells.size(); ++column) {
      const std::size_t place =
          std::ranges::find(columns_.label_candidates, column) - columns_.label_candidates.begin();
      const bool is_candidate = place < candidates_.size();
      if (is_candidate) candidates_[place].labels.add(cells[column], lines_.number());
      row.push_back(
          read_cell(cells[column], column, is_candidate ? candidates_[place].survey : values_));
      if (!values_.fault.empty()) throw InputError(values_.fault);
    }
    spool_.append({reinterpret_cast<const char*>(row.data()), row.size() * sizeof(float)});
  }

  float read_cell(const std::string& cell, std::size_t column, CellSurvey& survey) {
    const auto fail = [&](std::string_view cause) {
      if (survey.fault.empty()) {
        survey.fault = fmt::format(
            "{}: line {}, column {}: {}", file_, lines_.number(), column + 1,
            cell.empty() ? "the cell is empty" : fmt::format("'{:.40}' {}", cell, cause));
      }
      return 0.0F;
    };
    const std::optional<CellNumber> number = parse_cell(cell);
    if (!number) return fail("is not a plain number");
    if (!(std::abs(number->value) <= std::numeric_limits<float>::max()))
      return fail("is not finite in float32");
    if (number->decimal_mark != 0) {
      if (decimal_mark_ == 0) {
        decimal_mark_ = number->decimal_mark;
        first_marked_ =
            fmt::format("line {}, column {}: '{:.40}'", lines_.number(), column + 1, cell);
      }
      if (decimal_mark_ != number->decimal_mark) {
        return fail(fmt::format(
            "has another decimal mark than {}. Save numbers without thousands separators.",
            first_marked_));
      }
      could_be_grouped_ = could_be_grouped_ && number->could_be_grouped;
    } else if (&survey == &values_) {
      has_unmarked_value_ = true;
    }
    const double value = number->value;
    survey.all_bytes = survey.all_bytes && value >= 0 && value <= 255 && value == std::floor(value);
    survey.above_one = survey.above_one || value > 1;
    return static_cast<float>(value);
  }

  /// Whole numbers beside nothing but the likes of 1,234 may well be thousands.
  void check_grouping() const {
    const bool is_usual = decimal_mark_ == '.' && columns_.delimiter != ';';
    if (decimal_mark_ != 0 && !is_usual && could_be_grouped_ && has_unmarked_value_) {
      reject(
          "{}: {} could have a decimal mark or a thousands separator. Save numbers without "
          "thousands separators, or with another number of decimals.",
          file_, first_marked_);
    }
  }

  void take_labels(SampleArrays& arrays) {
    const bool first =
        candidates_.size() == 1 ||
        labels_are_first(candidates_.front().labels, candidates_.back().labels, file_, options_);
    if (candidates_.size() == 2) {
      const CellSurvey& other = (first ? candidates_.back() : candidates_.front()).survey;
      if (!other.fault.empty()) throw InputError(other.fault);
      values_.all_bytes = values_.all_bytes && other.all_bytes;
      values_.above_one = values_.above_one || other.above_one;
    }
    const std::size_t place = first ? 0 : 1;
    arrays.samples.storage = std::make_shared<RowsWithoutLabel>(
        arrays.samples.storage, columns_.label_candidates[place] - first_column_);
    if (!options_.need_labels) return;
    const auto named =
        std::make_shared<NamedLabels>(candidates_[place].labels.decode(file_, options_));
    const std::span bytes(reinterpret_cast<const char*>(named->labels.data()),
                          named->labels.size() * sizeof(std::int32_t));
    arrays.labels = {file_, ElementType::i32, {rows_}, memory_storage(bytes, named)};
    arrays.class_names = named->class_names;
  }

  std::string file_;
  const DatasetOptions& options_;
  TextLines lines_;
  CsvColumns columns_;
  std::size_t first_column_;
  Spool spool_;
  std::vector<Candidate> candidates_;
  CellSurvey values_;
  std::uint64_t rows_ = 0;
  char decimal_mark_ = 0;
  std::string first_marked_;
  bool could_be_grouped_ = true;
  bool has_unmarked_value_ = false;
};

}  // namespace

std::optional<std::filesystem::path> find_csv_file(const std::filesystem::path& folder,
                                                   Split split) {
  const FolderEntries entries = list_folder(folder);
  // Beside images, a table is about them.
  if (!entries.folders.empty()) return std::nullopt;
  std::vector<std::string> found;
  for (const std::string& file : entries.files) {
    const std::string name = lower_case(file);
    if (name.ends_with(".csv") || name.ends_with(".csv.gz") || name.ends_with(".tsv")) {
      if (split_of_name(name) == split) found.push_back(file);
    } else if (is_image_file(folder / file)) {
      return std::nullopt;
    }
  }
  if (found.size() > 1) {
    reject("{}: it holds several tables ({}); give one file", folder.string(), list_names(found));
  }
  return found.empty() ? std::nullopt : std::optional(folder / found.front());
}

SampleArrays read_csv(const std::filesystem::path& path, const DatasetOptions& options) {
  return CsvReader(path, options).read();
}

}  // namespace eftrain::data
