#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/dataset.h"
#include "data/tables/csv_top.h"

namespace eftrain::data {

/// What each column of a table of values is for.
struct CsvColumns {
  /// In the order of the model's input. Two label candidates are its first and its last; one is not
  /// in it.
  std::vector<std::size_t> values;
  /// The columns that may hold the labels: one, both ends, or none.
  std::vector<std::size_t> label_candidates;
  /// In place of those: one for each of the model's outputs, if it has several.
  std::vector<std::size_t> targets;
  /// No title or option says where the labels or the targets are.
  bool is_label_guessed = false;
};

/// Goes by title where the options give titles, else by position. Throws InputError unless the
/// columns suit the model.
CsvColumns choose_columns(const CsvTop& top, const std::string& file,
                          const DatasetOptions& options);

/// The titles of `values`, or none if they could not find those columns again.
std::vector<std::string> titles_to_keep(const CsvTop& top, const std::vector<std::size_t>& values);

/// A warning if one of `values`, which no option chose, is titled like no input.
std::optional<std::string> doubt_about_titles(const CsvTop& top,
                                              const std::vector<std::size_t>& values,
                                              const std::string& file,
                                              const DatasetOptions& options);

/// A warning if nothing confirms that `values` are in the order of the model's input.
std::optional<std::string> doubt_about_order(const CsvTop& top,
                                             const std::vector<std::size_t>& values,
                                             const std::string& file,
                                             const DatasetOptions& options);

}  // namespace eftrain::data
