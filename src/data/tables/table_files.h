#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "data/dataset.h"
#include "data/io/location.h"

namespace eftrain::data {

bool has_table_extension(const std::string& name);

/// Whether a folder's name, such as "annotations", says that it describes the pictures beside it.
bool is_named_for_labels(const std::string& name);

/// Leaves out a competition's sample of a submission, whose labels are made up.
std::vector<Location> tables_in(const Location& folder);

/// A split's table, in a folder without images. Throws InputError for several.
std::optional<Location> find_csv_file(const Location& folder, Split split);

/// A table of values, or of pictures' file names. Throws InputError.
std::unique_ptr<Dataset> open_table(const Location& file, const DatasetOptions& options);

}  // namespace eftrain::data
