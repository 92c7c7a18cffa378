#pragma once

#include <chrono>
#include <cstddef>
#include <string>

#include "eftrain/progress.h"

namespace eftrain::cli {

/// A bar and figures in at most `width` columns. The bar shrinks first, then the figures drop out.
std::string progress_line(const Progress& progress, std::size_t width);

/// Shows progress on standard error: a bar on a terminal, and otherwise a plain line now and then.
class ProgressDisplay {
 public:
  ProgressDisplay();
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay() { clear(); }

  /// Valid while the display is.
  ProgressCallback callback() {
    return [this](const Progress& progress) { show(progress); };
  }

  /// Erases the bar, so that other text can follow.
  void clear();

 private:
  void show(const Progress& progress);

  bool terminal_;
  bool bar_drawn_ = false;
  std::chrono::steady_clock::time_point last_shown_ = std::chrono::steady_clock::now();
};

}  // namespace eftrain::cli
