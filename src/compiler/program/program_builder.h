#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "compiler/program/emitter.h"
#include "compiler/program/memory_plan.h"
#include "compiler/program/target.h"
#include "compiler/tensors/tiling.h"
#include "isa/program.h"

namespace eftrain::compiler {

struct ChosenTiling {
  int layer_index;
  isa::Pass pass;
  Tiling tiling;
};

/// Collects the stages and temporaries of a step while its layers are lowered. It is all that the
/// lowerings see of the target.
class ProgramBuilder {
 public:
  /// `target` must outlive the builder. `choose_tiling`, if given, takes the place of its choice.
  ProgramBuilder(const Target& target, int batch, ChooseTiling choose_tiling);

  /// From now on a piece's code is written for its first image alone. The programs are then of no
  /// use, but show which stages use each temporary.
  void write_first_images_only() { first_images_only_ = true; }

  [[nodiscard]] const Target& target() const { return target_; }
  [[nodiscard]] const Layout& layout() const { return target_.layout(); }
  /// The layout's, with this step's `gradient_sum`. The optimiser must be given these.
  [[nodiscard]] const Options& options() const { return options_; }
  void set_gradient_sum(std::function<Tensor(const Tensor&)> sum) {
    options_.gradient_sum = std::move(sum);
  }
  /// For the buffers' sizes.
  [[nodiscard]] const Emitter& emitter() const { return emitter_; }
  [[nodiscard]] int batch() const { return batch_; }

  /// Names the stages and temporaries that follow.
  void begin(isa::Stage heading) { heading_ = std::move(heading); }

  /// A dense tensor that takes memory only from the first stage that uses it to the last.
  Tensor temporary(std::string_view role, int images, int blocks, int rows = 1, int columns = 1);
  /// A temporary with a map of this shape for each image of the batch.
  Tensor features(std::string_view role, const Shape& shape);

  /// A dense tensor as one image that has the blocks of them all. What is done for each channel
  /// is then done for each channel of each image.
  [[nodiscard]] Tensor images_as_blocks(const Tensor& tensor) const;

  /// A temporary with `count` numbers for each channel of a tensor, one an image.
  Tensor channel_values(std::string_view role, int count, const Tensor& of);

  /// As in Target, for the pass that has begun.
  [[nodiscard]] std::vector<Box> split_result(const Work& work) const {
    return target_.split_result(pass(), work);
  }
  [[nodiscard]] std::vector<Box> split_pixels(const Box& box) const {
    return target_.split_pixels(pass(), box);
  }
  [[nodiscard]] std::vector<Box> split_update(const Work& work, bool may_split_pixels) const {
    return target_.split_update(pass(), work, may_split_pixels);
  }

  /// Adds a stage, whose code `emit(emitter, piece, its number)` writes. The pieces may run in any
  /// order, or at once, so none may rely on what another leaves in a buffer or in memory.
  void stage(std::span<const Box> boxes,
             const std::function<void(Emitter&, const Box&, int)>& emit);
  /// A stage in one piece.
  void stage(const std::function<void(Emitter&)>& emit);

  /// Each adds stages that do the same work. Only those that the target finds faster are kept.
  void faster_of(const std::function<void()>& first, const std::function<void()>& second);

  /// Within a stage.
  Tiling choose_tiling(const TilingProblem& problem);
  /// The transfers' bursts since the last call; see Options::layout.
  std::vector<cost::Bursts> take_bursts() { return emitter_.take_bursts(); }

  std::vector<isa::Stage> stages;
  std::vector<PieceCode> pieces;
  std::vector<Temporary> temporaries;
  std::vector<ChosenTiling> tilings;

 private:
  [[nodiscard]] LayerPass pass() const { return {batch_, heading_.layer_index, heading_.pass}; }

  const Target& target_;
  Options options_ = target_.layout().options();
  int batch_;
  ChooseTiling choose_tiling_;
  Emitter emitter_;
  isa::Stage heading_;
  bool first_images_only_ = false;
};

}  // namespace eftrain::compiler
