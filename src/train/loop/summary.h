#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "data/dataset.h"
#include "eftrain/options.h"
#include "eftrain/run_summary.h"
#include "train/loop/run_data.h"
#include "train/loop/schedule.h"
#include "train/session/learner.h"

namespace eftrain::train {

/// All but the settings and the warnings.
RunSummary summarise_run(const Learner& learner, const RunData& data,
                         const std::vector<std::string>& class_names);

std::vector<Fact> run_settings(const Learner& learner, const FitOptions& options,
                               const RunLength& length, std::uint64_t seed);

}  // namespace eftrain::train
