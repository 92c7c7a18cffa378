#pragma once

#include <string>
#include <vector>

#include "eftrain/options.h"

namespace eftrain {

struct Finding {
  /// "accelerator", "memory", "bitstream", "training" or "clock".
  std::string check;
  bool passed = false;
  /// What was found and, after a failure, how to mend it.
  std::string detail;
  /// It passed, but `detail` says what could be better.
  bool warning = false;
};

/// Checks that the `board` back end can train, whichever back end `options` names. A check that
/// depends on a failed one is left out.
std::vector<Finding> diagnose(const DeviceOptions& options = {});

}  // namespace eftrain
