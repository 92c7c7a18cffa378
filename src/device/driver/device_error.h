#pragma once

#include <fmt/core.h>

#include <string_view>

#include "eftrain/error.h"

namespace eftrain::device {

inline constexpr std::string_view kReload =
    "Load eftrain's bitstream with 'sudo ./load.sh', in the folder that 'eftrain hardware' wrote.";

[[noreturn]] inline void fail_device(std::string_view cause, std::string_view remedy) {
  throw DeviceError(fmt::format("{}.\n       {}", cause, remedy));
}

}  // namespace eftrain::device
