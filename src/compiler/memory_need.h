#pragma once

#include <cstdint>
#include <vector>

#include "compiler/step.h"

namespace eftrain::compiler {

/// The device memory that a step needs, in bytes, without the cost of writing its programs, which
/// grows with the batch. It lowers the step for one image, and scales what that finds.
class MemoryNeed {
 public:
  /// Throws InputError for a step that cannot be lowered at all. `target` must outlive the object.
  MemoryNeed(const Target& target, int batch, Mode mode);

  /// Of the parameters and the temporaries.
  [[nodiscard]] std::int64_t of_tensors(int batch) const;
  /// With programs in which every image repeats all of that one image's instructions.
  [[nodiscard]] std::int64_t at_most(int batch) const;
  [[nodiscard]] std::int64_t most_instructions(int batch) const { return instructions_ * batch; }

 private:
  const Target& target_;
  std::vector<Temporary> temporaries_;
  std::int64_t instructions_ = 0;
  std::int64_t program_bytes_ = 0;
};

/// Bounds that need no lowering at all. The parameters and the largest tensor:
double least_bytes(const Layout& layout, int batch);
/// The parameters twice over, and every tensor with its gradient and one more of its size:
double ample_bytes(const Layout& layout, int batch);

/// A batch below `too_large` that fits the target's memory, or 0. It is the largest, unless finding
/// that would mean writing very long programs.
int fitting_batch(const Target& target, const MemoryNeed& need, int too_large, Mode mode);

}  // namespace eftrain::compiler
