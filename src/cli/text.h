#pragma once

#include <string>
#include <string_view>

#include "eftrain/results.h"

namespace eftrain::cli {

/// `text` made safe for a terminal: control characters, marks that reorder text, and bytes that are
/// not UTF-8 become \xNN. Names come from users' files, and may hold any of these.
std::string printable(std::string_view text);

/// The same, but a line break before an indented line is kept: that is how our messages continue.
std::string printable_message(std::string_view message);

/// "0:07", "12:30" or "3:04:05".
std::string clock_time(double seconds);

/// Three figures or more: "0.412", "37.5", "1280".
std::string figures(double value);

/// "1 step", "3 steps".
std::string counted(std::int64_t count, std::string_view noun);

/// "loss 0.4123, accuracy 85.20%".
std::string describe(const Evaluation& evaluation);

std::string describe(const DeviceInfo& device);
std::string describe(const CycleReport& report);

}  // namespace eftrain::cli
