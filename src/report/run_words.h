#pragma once

#include <vector>

#include "eftrain/run_summary.h"

namespace eftrain::report {

/// A run's data and layers, as the terminal and the page both give them. Names are not yet
/// printable.
std::vector<Fact> run_facts(const RunSummary& summary);

}  // namespace eftrain::report
