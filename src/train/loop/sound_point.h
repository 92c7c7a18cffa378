#pragma once

#include <cstdint>
#include <optional>

#include "train/checkpoint/checkpoint_file.h"
#include "train/loop/schedule.h"

namespace eftrain::train {

/// Whether a loss is far above both the run's first and that of guessing.
bool has_exploded(double loss, double first_loss, double guessing_loss);

/// A place to which a run can go back.
struct SoundPoint {
  /// Its lists are left empty: the run's own begin with them.
  RunHistory history;
  std::int64_t steps = 0;
  /// The epochs that the history had closed. One that has only made its last step is still open.
  std::size_t closed_epochs = 0;
  Snapshot weights;

  /// `later`, cut back to this point.
  [[nodiscard]] RunHistory history_from(const RunHistory& later) const;
};

/// Keeps the last sound point of a run. Weights grow huge some steps before they overflow, so being
/// finite does not make them sound. They are sound once the next step has found a fair loss.
class SoundPoints {
 public:
  explicit SoundPoints(double guessing_loss) : guessing_loss_(guessing_loss) {}

  /// After each epoch's last step and, lest a long first epoch be lost, at doubling steps in it.
  static bool is_due(std::int64_t steps, const RunLength& length);

  /// Where the run starts from earlier work, which no later step may cost.
  void start_at(const RunHistory& history, Snapshot weights);
  void propose(const RunHistory& history, Snapshot weights);
  /// With the loss of the step that came next, whether or not that step could finish.
  void judge(double loss, const RunHistory& history);

  std::optional<SoundPoint>& last() { return last_; }

 private:
  double guessing_loss_;
  std::optional<SoundPoint> proposed_;
  std::optional<SoundPoint> last_;
};

}  // namespace eftrain::train
