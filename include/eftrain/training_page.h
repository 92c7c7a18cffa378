#pragma once

#include <string>
#include <vector>

#include "eftrain/results.h"

namespace eftrain {

/// One self-contained HTML page: a run's warnings, curves, confusion matrix and settings. Classes
/// beyond `class_names` go by their numbers.
std::string training_page(const std::string& model, const FitResult& result,
                          const std::vector<std::string>& class_names);

}  // namespace eftrain
