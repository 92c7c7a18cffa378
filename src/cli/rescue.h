#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "eftrain/trainer.h"

namespace eftrain::cli {

/// Saves the weights of a run that was cut short after `steps`, or those of its last sound epoch.
/// They go beside `output`, under a name that no file has and none of `other_outputs` will have.
/// Gives a line that says where they are, followed by `advice`, or why they are lost.
std::string rescue_weights(Trainer& trainer, std::int64_t steps,
                           const std::filesystem::path& output,
                           const std::vector<std::filesystem::path>& other_outputs,
                           std::string_view advice);

}  // namespace eftrain::cli
