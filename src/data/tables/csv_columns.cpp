#include "data/tables/csv_columns.h"

#include <algorithm>

#include "data/names.h"
#include "data/tables/csv_cells.h"
#include "data/tables/target_columns.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

using Columns = std::vector<std::size_t>;

/// Gives each column one use, taking it from those that are still free.
class ColumnChooser {
 public:
  ColumnChooser(const CsvTop& top, const std::string& file, const DatasetOptions& options)
      : top_(top), file_(file), options_(options), free_(every_column(top.first_row.size())) {}

  CsvColumns choose() && {
    const bool by_title = top_.has_names && !options_.columns.empty();
    if (by_title) take_titled_values();
    take_dropped();
    take_targets(by_title);
    if (chosen_.targets.empty()) take_titled_label();
    const Columns indices =
        take_if([&](std::size_t column) { return top_.titles.is_index(column); });
    if (by_title) {
      take_last_free_as_label();
    } else {
      take_values_in_order(indices);
    }
    return chosen_;
  }

 private:
  Columns take_if(const auto& test) {
    Columns taken;
    std::ranges::copy_if(free_, std::back_inserter(taken), test);
    std::erase_if(free_, test);
    return taken;
  }

  void take_titled_values() {
    if (std::ssize(options_.columns) != options_.shape.elements()) {
      reject("--columns names {} columns, but the model takes {} values", options_.columns.size(),
             options_.shape.elements());
    }
    std::vector<bool> is_taken(free_.size());
    Cells missing;
    for (const std::string& title : options_.columns) {
      const std::optional<std::size_t> column = top_.titles.find(title);
      if (!column) {
        missing.push_back(title);
        continue;
      }
      if (is_taken[*column]) reject("{}: column '{}' is asked for twice", file_, title);
      is_taken[*column] = true;
      chosen_.values.push_back(*column);
    }
    if (!missing.empty()) {
      reject(
          "{}: it has no column {}; its columns are {}.\n       The model takes {}. If they have "
          "other titles here, list those in that order with --columns.",
          file_, list_names(missing), list_names(top_.titles.cells()),
          list_names(options_.columns));
    }
    std::erase_if(free_, [&](std::size_t column) { return is_taken[column]; });
  }

  void take_dropped() {
    for (const std::string& title : options_.drop_columns) {
      const Columns found = top_.titles.find_all(title);
      // Once the model's columns are known, a file need not have the others.
      if (found.empty() && options_.columns.empty()) {
        std::ignore = top_.titles.require(title, "--drop-columns");
      }
      for (const std::size_t column : found) take_for(column, "--drop-columns");
    }
  }

  void take_for(std::size_t column, const char* flag) {
    if (std::ranges::count(chosen_.values, column) > 0) {
      reject("{}: {} names '{}', which the model takes as input; choose its inputs with --columns",
             file_, flag, top_.titles.cells()[column]);
    }
    std::erase(free_, column);
  }

  /// Without a list, they are the last of as many columns as the inputs leave over.
  void take_targets(bool by_title) {
    chosen_.targets = listed_target_columns(top_.titles, file_, options_);
    Columns left = free_;
    std::erase_if(left, [&](std::size_t column) { return top_.titles.is_index(column); });
    const auto wanted = static_cast<std::ptrdiff_t>(wanted_target_columns(options_));
    const std::int64_t spare = std::ssize(left) - (by_title ? 0 : options_.shape.elements());
    const bool names_one = options_.label_column && top_.titles.find(*options_.label_column);
    if (chosen_.targets.empty() && wanted > 0 && spare == wanted && !names_one) {
      chosen_.targets.assign(left.end() - wanted, left.end());
      chosen_.is_label_guessed = !by_title;
    }
    for (const std::size_t column : chosen_.targets) take_for(column, "--label-column");
  }

  [[nodiscard]] bool has_labels_or_targets() const {
    return !chosen_.label_candidates.empty() || !chosen_.targets.empty();
  }

  /// Any column could hold amounts, so the values cannot say which does.
  void guess_column_of_amounts() {
    const bool is_first = top_.has_names && lower_case(top_.titles.cells()[free_.front()]) == "y";
    chosen_.label_candidates = {is_first ? free_.front() : free_.back()};
    std::erase(free_, chosen_.label_candidates.front());
  }

  void take_titled_label() {
    const std::optional<std::string>& title = options_.label_column;
    std::optional<std::size_t> label = title ? top_.titles.find(*title) : std::nullopt;
    if (!label) label = top_.titles.find_label(free_);
    // The title may have come with the model's columns, from a table that was not like this one.
    const bool may_differ = !options_.columns.empty() && (label || !top_.has_names);
    if (title && options_.need_labels && !may_differ) {
      label = top_.titles.require(*title, "--label-column");
    }
    if (!label) return;
    take_for(*label, "--label-column");
    chosen_.label_candidates = {*label};
  }

  void take_last_free_as_label() {
    if (!options_.need_labels || has_labels_or_targets()) return;
    if (free_.empty()) reject("{}: it has the model's inputs, but no column of labels", file_);
    if (free_.size() > 1) {
      reject(
          "{}: no column is titled 'label', and those that the model does not take are {}. Name "
          "the one with the labels with --label-column.",
          file_, top_.titles.list(free_));
    }
    chosen_.label_candidates = free_;
    chosen_.is_label_guessed = true;
  }

  void take_values_in_order(const Columns& indices) {
    const bool has_label = has_labels_or_targets();
    const std::int64_t spare = std::ssize(free_) - options_.shape.elements();
    const std::int64_t fewest = !has_label && options_.need_labels ? 1 : 0;
    if (spare < fewest || spare > (has_label ? 0 : 1)) reject_count(spare > 0, indices);
    if (spare == 1) {
      chosen_.is_label_guessed = true;
      chosen_.label_candidates = {free_.front(), free_.back()};
      // Below a header, the one column of names may be anywhere.
      const Columns texts = text_columns();
      if (top_.has_names && texts.size() == 1 && texts[0] != free_.front() &&
          texts[0] != free_.back()) {
        chosen_.label_candidates = texts;
        std::erase(free_, texts[0]);
      } else if (texts.empty() && has_one_output(options_) && options_.output &&
                 options_.output->wants_amounts()) {
        guess_column_of_amounts();
      }
    }
    chosen_.values = free_;
  }

  [[nodiscard]] Columns text_columns() const {
    Columns texts = free_;
    std::erase_if(
        texts, [&](std::size_t column) { return parse_cell(top_.first_row[column]).has_value(); });
    return texts;
  }

  [[noreturn]] void reject_count(bool too_many, const Columns& indices) const {
    const bool counts_label = options_.need_labels || has_labels_or_targets();
    std::string advice;
    if (too_many && top_.has_names) {
      const Columns texts = text_columns();
      advice = fmt::format(
          "{} {}. Leave columns out with --drop-columns, or list the model's inputs with "
          "--columns.",
          texts.empty() ? "They are" : "There are no numbers in",
          top_.titles.list(texts.empty() ? every_column(top_.first_row.size()) : texts));
    } else if (too_many) {
      advice = "To leave columns out, add a first line of titles, and use --drop-columns.";
    } else if (!indices.empty()) {
      advice = fmt::format(
          "Column {}, {}, numbers the rows, so it does not count. If it is an input, list the "
          "inputs with --columns.",
          indices.front() + 1, top_.titles.list({indices.front()}));
    }
    const std::size_t targets = std::max(wanted_target_columns(options_), chosen_.targets.size());
    const std::string need = targets > 0 ? fmt::format(", and the targets need {} more", targets)
                                         : ", and the label needs one more";
    const std::size_t dropped = top_.first_row.size() - free_.size() - indices.size() -
                                chosen_.label_candidates.size() - chosen_.targets.size();
    reject("{}: line {} has {} columns{}, but the model takes {} values{}{}", file_,
           top_.first_line, top_.first_row.size() - dropped,
           dropped > 0 ? " that are not dropped" : "", options_.shape.elements(),
           counts_label ? need : "", advice.empty() ? "" : ".\n       " + advice);
  }

  const CsvTop& top_;
  const std::string& file_;
  const DatasetOptions& options_;
  Columns free_;
  CsvColumns chosen_;
};

bool is_ascii_digit(char letter) { return letter >= '0' && letter <= '9'; }

/// Whether the titles differ only in their numbers, as "pixel9" and "pixel10" do.
bool are_numbered(const Cells& titles) {
  const auto letters = [](std::string title) {
    std::erase_if(title, is_ascii_digit);
    return lower_case(title);
  };
  return std::ranges::adjacent_find(titles, std::not_equal_to(), letters) == titles.end();
}

/// A key that sorts "9x10" before "10x1".
std::string with_padded_numbers(const std::string& title) {
  std::string key;
  for (auto start = title.begin(); start != title.end();) {
    const auto end = std::find_if_not(start, title.end(), is_ascii_digit);
    if (end != start) key += fmt::format("{:0>20}", std::string(start, end));
    start = std::find_if(end, title.end(), is_ascii_digit);
  }
  return key;
}

}  // namespace

CsvColumns choose_columns(const CsvTop& top, const std::string& file,
                          const DatasetOptions& options) {
  return ColumnChooser(top, file, options).choose();
}

std::vector<std::string> titles_to_keep(const CsvTop& top, const Columns& values) {
  return top.has_names ? top.titles.unique(values) : Cells();
}

std::optional<std::string> doubt_about_titles(const CsvTop& top, const Columns& values,
                                              const std::string& file,
                                              const DatasetOptions& options) {
  if (!top.has_names || !options.columns.empty()) return std::nullopt;
  for (const std::size_t column : values) {
    const std::string& title = top.titles.cells()[column];
    const bool is_like_label = !options.label_column && is_label_title(title);
    const bool is_like_index = title.ends_with("Id") || title.ends_with("ID") ||
                               title.ends_with("_id") || title.ends_with(" id");
    if (!is_like_label && !is_like_index) continue;
    return fmt::format(
        "{}: the model takes column '{}' as input, though it is titled like {}. If that is right, "
        "list the inputs with --columns.",
        file, title, is_like_label ? "the labels" : "an index");
  }
  return std::nullopt;
}

std::optional<std::string> doubt_about_order(const CsvTop& top, const Columns& values,
                                             const std::string& file,
                                             const DatasetOptions& options) {
  if (values.size() == 1) return std::nullopt;
  if (!options.columns.empty()) {
    if (top.has_names) return std::nullopt;
    return fmt::format(
        "{}: it has no titles, so its columns are taken to be {}, in that order. Add a first line "
        "of titles to be sure.",
        file, list_names(options.columns));
  }
  if (!top.has_names) return std::nullopt;
  const Cells titles = titles_to_keep(top, values);
  if (titles.empty()) {
    return file +
           ": some of its titles are empty or repeated, so columns go by position, here and in "
           "later runs. Give each column a title of its own.";
  }
  // Training fixes the order, unless the titles' own numbers speak against it.
  const bool is_settled = are_numbered(titles)
                              ? std::ranges::is_sorted(titles, {}, with_padded_numbers)
                              : options.split == Split::train;
  if (is_settled) return std::nullopt;
  return fmt::format(
      "{}: the model has no titles stored, so it gets the columns in the file's order: {}. State "
      "the model's order with --columns.",
      file, list_names(titles));
}

}  // namespace eftrain::data
