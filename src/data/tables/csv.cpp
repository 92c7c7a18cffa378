#include "data/tables/csv.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "data/arrays/layout.h"
#include "data/names.h"
#include "data/tables/csv_cells.h"
#include "data/tables/csv_columns.h"
#include "data/tables/csv_labels.h"
#include "data/tables/target_columns.h"
#include "support/error.h"
#include "support/text.h"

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
  /// The first cell that is no whole number from 0 to 255.
  std::string first_non_byte;
  /// Of the values above 1.
  std::uint64_t bytes = 0;
  std::uint64_t non_bytes = 0;

  void add(const CellSurvey& other) {
    if (first_non_byte.empty()) first_non_byte = other.first_non_byte;
    bytes += other.bytes;
    non_bytes += other.non_bytes;
  }
};

class CsvReader {
 public:
  CsvReader(const Location& file, const DatasetOptions& options)
      : file_(file.string()),
        options_(options),
        records_(file),
        top_(read_csv_top(records_, file_, options)),
        columns_(choose_columns(top_, file_, options)),
        spool_(file_, options.most_held_bytes),
        candidates_(columns_.label_candidates.size()),
        counts_rows_(columns_.values.size(), true) {}

  SampleArrays read() && {
    add_row(top_.first_row);
    while (const std::optional<std::string_view> line = records_.next()) {
      const Cells cells = split_cells(*line, top_.delimiter, top_.first_row.size());
      // A spreadsheet's #DIV/0! is no comment. Joined files repeat their header.
      const bool is_comment =
          line->starts_with('#') &&
          (line->starts_with("# ") || split_cells(*line, top_.delimiter).size() == 1);
      if (!cells.empty() && !is_comment && cells != top_.titles.cells()) add_row(cells);
    }
    check_grouping();

    SampleArrays arrays{file_,
                        {file_,
                         ElementType::f32,
                         {rows_, static_cast<std::uint64_t>(options_.shape.elements())},
                         std::move(spool_).finish()},
                        std::nullopt};
    arrays.reading.source = file_ + ": a table";
    if (!candidates_.empty()) take_labels(arrays);
    if (!columns_.targets.empty() && options_.reads_targets()) take_targets(arrays);
    arrays.reading.columns = titles_to_keep(top_, columns_.values);
    for (const auto& doubt :
         {doubt_about_order(top_, columns_.values, file_, options_),
          doubt_about_titles(top_, columns_.values, file_, options_), doubt_about_counter()}) {
      if (doubt) arrays.reading.warnings.push_back(*doubt);
    }
    judge_pixels(arrays);
    return arrays;
  }

 private:
  struct Candidate {
    LabelColumn labels;
    CellSurvey survey;
    /// For a model with one output.
    std::vector<float> numbers;
  };

  void add_row(const Cells& cells) {
    if (cells.size() != top_.first_row.size()) {
      reject("{}: line {} has {}, but the rows above have {}", file_, records_.line(),
             counted(std::ssize(cells), "column"), top_.first_row.size());
    }
    checked_sample_count(file_, ++rows_);
    for (std::size_t place = 0; place < candidates_.size(); ++place) {
      candidates_[place].labels.add(cells[columns_.label_candidates[place]], records_.line());
    }
    last_row_.resize(columns_.values.size());
    for (std::size_t place = 0; place < last_row_.size(); ++place) {
      const std::size_t column = columns_.values[place];
      const float value = read_cell(cells[column], column, survey_of(place));
      if (!values_.fault.empty()) throw InputError(values_.fault);
      if (rows_ > 1 && value != last_row_[place] + 1) counts_rows_[place] = false;
      last_row_[place] = value;
    }
    spool_.append(
        {reinterpret_cast<const char*>(last_row_.data()), last_row_.size() * sizeof(float)});
    if (options_.reads_targets()) add_targets(cells);
  }

  void add_targets(const Cells& cells) {
    for (const std::size_t column : columns_.targets) {
      targets_.push_back(read_cell(cells[column], column, target_survey_));
      if (!target_survey_.fault.empty()) throw InputError(target_survey_.fault);
    }
    if (!has_one_output(options_)) return;
    for (std::size_t place = 0; place < candidates_.size(); ++place) {
      Candidate& candidate = candidates_[place];
      const std::size_t column = columns_.label_candidates[place];
      // Two candidates have been read already, among the values.
      candidate.numbers.push_back(candidates_.size() == 1
                                      ? read_cell(cells[column], column, candidate.survey)
                                      : (place == 0 ? last_row_.front() : last_row_.back()));
    }
  }

  void take_targets(SampleArrays& arrays) {
    const std::vector<std::size_t>& columns = columns_.targets;
    const std::string titles =
        top_.has_names ? top_.titles.list(columns)
                       : fmt::format("{} to {}", columns.front() + 1, columns.back() + 1);
    arrays.reading.source += " with targets in columns " + titles;
    arrays.labels = float_array(file_, std::move(targets_), {rows_, columns.size()});
    if (top_.has_names) {
      arrays.reading.label_column = list_of_titles(top_.titles, columns);
      arrays.class_names = top_.titles.unique(columns);
    }
    if (columns_.is_label_guessed) doubt_targets(titles, arrays.reading);
  }

  void doubt_targets(const std::string& columns, Reading& reading) const {
    reading.warnings.push_back(fmt::format(
        "{}: the targets are taken from its end: {}. {} them with --label-column.", file_, columns,
        top_.has_names ? "Name" : "To be sure, add a first line of titles, and name"));
  }

  CellSurvey& survey_of(std::size_t place) {
    if (candidates_.size() != 2) return values_;
    if (place == 0) return candidates_.front().survey;
    return place + 1 == columns_.values.size() ? candidates_.back().survey : values_;
  }

  [[nodiscard]] std::string describe_cell(const std::string& cell, std::size_t column) const {
    return fmt::format("line {}, column {}: '{:.40}'", records_.line(), column + 1, cell);
  }

  float read_cell(const std::string& cell, std::size_t column, CellSurvey& survey) {
    const auto fail = [&](std::string_view cause) {
      if (survey.fault.empty()) {
        survey.fault = fmt::format(
            "{}: line {}, column {}: {}", file_, records_.line(), column + 1,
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
        first_marked_ = describe_cell(cell, column);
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
    const bool is_byte = value >= 0 && value <= 255 && value == std::floor(value);
    if (!is_byte && survey.first_non_byte.empty())
      survey.first_non_byte = describe_cell(cell, column);
    if (value > 1) ++(is_byte ? survey.bytes : survey.non_bytes);
    return static_cast<float>(value);
  }

  /// Whole numbers beside nothing but the likes of 1,234 may well be thousands.
  void check_grouping() const {
    const bool is_usual = decimal_mark_ == '.' && top_.delimiter != ';';
    if (decimal_mark_ != 0 && !is_usual && could_be_grouped_ && has_unmarked_value_) {
      reject(
          "{}: {} could have a decimal mark or a thousands separator. Save numbers without "
          "thousands separators, or with another number of decimals.",
          file_, first_marked_);
    }
  }

  /// An index under an unusual title, or under none, would pass for an input.
  [[nodiscard]] std::optional<std::string> doubt_about_counter() const {
    constexpr std::uint64_t kFewestRows = 4;
    const auto counter = std::ranges::find(counts_rows_, true);
    const bool is_chosen = top_.has_names && !options_.columns.empty();
    if (counter == counts_rows_.end() || rows_ < kFewestRows || is_chosen) return std::nullopt;
    return fmt::format(
        "{}: column {} goes up by 1 a row, as an index does, and the model takes it as input. If "
        "that is right, list the inputs with --columns; if not, an input is missing.",
        file_, columns_.values[counter - counts_rows_.begin()] + 1);
  }

  void judge_pixels(SampleArrays& arrays) const {
    const Cells& titles = top_.has_names ? top_.titles.cells() : options_.columns;
    const bool may_be_pixels =
        options_.shape.height > 1 || std::ranges::any_of(titles, [](const std::string& title) {
          return lower_case(title).starts_with("pixel");
        });
    if (!may_be_pixels || values_.bytes == 0) return;
    arrays.holds_pixels = values_.first_non_byte.empty();
    arrays.is_scale_doubted = !arrays.holds_pixels && values_.bytes >= values_.non_bytes &&
                              options_.pixels == Pixels::kAuto;
    if (!arrays.is_scale_doubted) return;
    arrays.reading.warnings.push_back(fmt::format(
        "{}: {} is no whole number from 0 to 255, so the file is not taken for pixels, and reaches "
        "the model unscaled. Say --pixels scaled to divide it by 255, or --pixels raw to keep it.",
        file_, values_.first_non_byte));
  }

  /// Of two candidates, returns the labels' place, and leaves the other among the values.
  std::size_t settle_candidates(SampleArrays& arrays) {
    const bool first =
        labels_are_first(candidates_.front().labels, candidates_.back().labels, file_, options_);
    const CellSurvey& other = (first ? candidates_.back() : candidates_.front()).survey;
    if (!other.fault.empty()) throw InputError(other.fault);
    values_.add(other);
    const std::ptrdiff_t stored = first ? 0 : std::ssize(columns_.values) - 1;
    arrays.samples.storage = std::make_shared<RowsWithoutLabel>(arrays.samples.storage, stored);
    columns_.values.erase(columns_.values.begin() + stored);
    counts_rows_.erase(counts_rows_.begin() + stored);
    return first ? 0 : 1;
  }

  void note_label_title(std::size_t column, const LabelColumn& labels, Reading& reading) const {
    const std::string& title = top_.titles.cells()[column];
    if (!is_label_title(title) && !title.empty()) reading.label_column = composed(title);
    const std::optional<std::string>& wanted = options_.label_column;
    // Whole numbers may as well be an input, and the labels somewhere else.
    const bool is_doubtful =
        wanted ? options_.need_labels && folded(*wanted) != folded(title)
               : columns_.is_label_guessed && !labels.is_text() && lower_case(title) != "y";
    if (!is_doubtful) return;
    reading.warnings.push_back(fmt::format(
        "{}: no column is titled '{}', so '{}' is taken for the labels. Name the right one with "
        "--label-column.",
        file_, wanted.value_or("label"), title));
  }

  void take_labels(SampleArrays& arrays) {
    const std::size_t place = candidates_.size() == 2 ? settle_candidates(arrays) : 0;
    const std::size_t column = columns_.label_candidates[place];
    const std::string title =
        top_.has_names ? top_.titles.list({column}) : std::to_string(column + 1);
    arrays.reading.source += " with labels in column " + title;
    if (top_.has_names) note_label_title(column, candidates_[place].labels, arrays.reading);
    if (!options_.need_labels) return;
    if (Candidate& chosen = candidates_[place]; takes_as_numbers(chosen.labels, options_)) {
      if (!chosen.survey.fault.empty()) throw InputError(chosen.survey.fault);
      if (!top_.has_names && candidates_.size() == 1)
        doubt_targets("column " + title, arrays.reading);
      arrays.labels = float_array(file_, std::move(chosen.numbers), {rows_});
      return;
    }
    const auto named =
        std::make_shared<NamedLabels>(candidates_[place].labels.decode(file_, options_));
    std::ranges::copy(named->warnings, std::back_inserter(arrays.reading.warnings));
    const std::span bytes(reinterpret_cast<const char*>(named->labels.data()),
                          named->labels.size() * sizeof(std::int32_t));
    arrays.labels = {file_, ElementType::i32, {rows_}, memory_storage(bytes, named)};
    arrays.class_names = named->class_names;
  }

  std::string file_;
  const DatasetOptions& options_;
  CsvRecords records_;
  CsvTop top_;
  CsvColumns columns_;
  Spool spool_;
  std::vector<Candidate> candidates_;
  CellSurvey values_;
  std::vector<float> targets_;
  CellSurvey target_survey_;
  std::vector<float> last_row_;
  /// For each value, whether it has gone up by 1 in every row.
  std::vector<bool> counts_rows_;
  std::uint64_t rows_ = 0;
  char decimal_mark_ = 0;
  std::string first_marked_;
  bool could_be_grouped_ = true;
  bool has_unmarked_value_ = false;
};

}  // namespace

SampleArrays read_csv(const Location& file, const DatasetOptions& options) {
  return CsvReader(file, options).read();
}

}  // namespace eftrain::data
