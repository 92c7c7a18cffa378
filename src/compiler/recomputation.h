#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "compiler/stage_graph.h"

namespace eftrain::compiler {

/// Chooses which of a draft's temporaries to drop and recompute.
class Recomputation {
 public:
  /// `target` must outlive the object.
  Recomputation(const Target& target, const Draft& draft);

  /// For a draft that was written for one image: from now on, sizes are those at this batch, with
  /// programs in which every image repeats all of that image's instructions.
  void scale_to(int batch);

  [[nodiscard]] const StageGraph& graph() const { return graph_; }

  /// What fits `bytes` in the fewest cycles that a greedy search finds. It fails only if `leanest`
  /// does not fit either.
  [[nodiscard]] std::optional<Dropped> cheapest(std::int64_t bytes) const;
  /// What takes the least memory that such a search finds. It is the same at every batch size.
  [[nodiscard]] const Dropped& leanest() const;
  /// As much as can be dropped, whether or not that saves anything.
  [[nodiscard]] Dropped all() const;

  /// Of the parameters and the temporaries, and of the programs.
  [[nodiscard]] std::int64_t tensor_bytes(const Dropped& dropped) const;
  [[nodiscard]] std::int64_t program_bytes(const Dropped& dropped) const;
  [[nodiscard]] std::int64_t instructions() const { return instructions_ * repeats_; }

 private:
  struct Size {
    std::int64_t rows = 0;
    std::int64_t rows_an_image = 0;
  };

  [[nodiscard]] std::int64_t tensor_bytes(const StageOrder& order) const;
  [[nodiscard]] std::int64_t program_bytes(const StageOrder& order) const;
  /// The rows in use at each of the draft's stages, or at a copy just before it if that has more.
  [[nodiscard]] std::vector<std::int64_t> live_rows(const StageOrder& order,
                                                    std::int64_t Size::*rows) const;
  /// The bytes by which each stage is over the limit, were there no gaps between tensors, summed.
  [[nodiscard]] double excess(const StageOrder& order, std::int64_t bytes) const;
  [[nodiscard]] bool fits(const StageOrder& order, std::int64_t bytes) const;
  [[nodiscard]] std::optional<Dropped> drop_until_fitting(std::int64_t bytes) const;
  void keep_what_fits(Dropped& dropped, std::int64_t bytes) const;

  const Target& target_;
  StageGraph graph_;
  std::vector<Size> sizes_;
  std::int64_t instructions_ = 0;
  std::int64_t bytes_an_instruction_;
  int repeats_ = 1;
  mutable std::optional<Dropped> leanest_;
};

}  // namespace eftrain::compiler
