#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "data/dataset.h"
#include "data/tables/csv_labels.h"
#include "data/tables/titles.h"

/// Columns that hold a number for each of the model's outputs, in place of a column of labels.
namespace eftrain::data {

/// The number of outputs, if there are several and the loss takes a number for each. Otherwise 0.
std::size_t wanted_target_columns(const DatasetOptions& options);

/// Those that DatasetOptions::label_column lists between commas, or none if it lists none. Throws
/// InputError if targets are needed, and they are not there or do not suit the model.
std::vector<std::size_t> listed_target_columns(const Titles& titles, const std::string& file,
                                               const DatasetOptions& options);

/// What `listed_target_columns` would find them again by, if their titles allow it.
std::optional<std::string> list_of_titles(const Titles& titles,
                                          const std::vector<std::size_t>& columns);

/// Whether the model has one output, and so may take a lone column's numbers as they are.
bool has_one_output(const DatasetOptions& options);

/// Whether it does take them so, and not as the names or numbers of classes.
bool takes_as_numbers(const LabelColumn& column, const DatasetOptions& options);

}  // namespace eftrain::data
