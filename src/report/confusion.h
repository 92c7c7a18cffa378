#pragma once

#include <string>
#include <vector>

#include "eftrain/results.h"
#include "report/html.h"

namespace eftrain::report {

/// A section with the matrix of `cells`, which count `samples`, such as "validation samples".
Html confusion_section(const std::vector<ConfusionCell>& cells,
                       const std::vector<std::string>& class_names, const std::string& samples);

}  // namespace eftrain::report
