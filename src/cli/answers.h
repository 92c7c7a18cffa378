#pragma once

#include <string>
#include <vector>

#include "cli/output.h"
#include "eftrain/results.h"

/// A prediction in its task's terms. `names` are those of the classes or outputs.
namespace eftrain::cli {

/// A line a sample, in columns that `cut` can take apart.
std::string prediction_listing(const Prediction& result, const std::vector<std::string>& names);

Json prediction_json(const Prediction& result, const std::vector<std::string>& names);

}  // namespace eftrain::cli
