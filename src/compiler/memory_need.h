#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "compiler/recomputation.h"
#include "compiler/step.h"

namespace eftrain::compiler {

/// Whether a step needs the memory to keep all that BP loads, or only the least that recomputation
/// can do with.
enum class Keeping { kAll, kLeast };

/// The device memory that a step needs, in bytes, without the cost of writing its programs, which
/// grows with the batch. It lowers the step for one image, and scales what that finds.
class MemoryNeed {
 public:
  /// Throws InputError for a step that cannot be lowered at all. `target` must outlive the object.
  MemoryNeed(const Target& target, int batch, Mode mode, Share share = Share::kWhole);

  /// Of the parameters and the temporaries.
  [[nodiscard]] std::int64_t of_tensors(int batch, Keeping keeping = Keeping::kAll) const;
  /// With programs in which every image repeats all of that one image's instructions.
  [[nodiscard]] std::int64_t at_most(int batch, Keeping keeping = Keeping::kAll) const;
  [[nodiscard]] std::int64_t most_instructions(int batch) const;

  /// Rough cycles: of one image, and of the recomputation that surely fits a batch into `bytes`.
  [[nodiscard]] std::int64_t image_cycles() const { return sketch_.graph().cycles(); }
  [[nodiscard]] std::optional<std::int64_t> recomputing_cycles(int batch, std::int64_t bytes) const;

 private:
  [[nodiscard]] const Dropped& dropped(Keeping keeping) const;

  /// Scaled anew for each question.
  mutable Recomputation sketch_;
};

/// The step, with what recomputation it takes to fit `bytes`, or nothing if no choice does.
std::optional<Executable> lower_within(const Target& target, int images, Mode mode, Share share,
                                       const ChooseTiling& choose_tiling, std::int64_t bytes);

/// Bounds that need no lowering at all. The parameters and the largest tensor:
double least_bytes(const Layout& layout, int batch);
/// The parameters twice over, and every tensor with its gradient and one more of its size:
double ample_bytes(const Layout& layout, int batch);

/// The last batch from `fitting` up to below `too_large` that `fits`.
int last_that_fits(int fitting, int too_large, const std::function<bool(int)>& fits);

/// A batch below `too_large` that fits the target's memory whole, or 0. It is the largest, unless
/// finding that would mean writing very long programs.
int fitting_batch(const Target& target, const MemoryNeed& need, int too_large, Mode mode);

}  // namespace eftrain::compiler
