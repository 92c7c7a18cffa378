#include "compiler/program/program_builder.h"

#include <fmt/core.h>

#include <array>

namespace eftrain::compiler {

ProgramBuilder::ProgramBuilder(const Target& target, int batch, ChooseTiling choose_tiling)
    : target_(target),
      batch_(batch),
      choose_tiling_(std::move(choose_tiling)),
      emitter_(layout().board(), target.buffering(), options().layout) {}

Tensor ProgramBuilder::temporary(std::string_view role, int images, int blocks, int rows,
                                 int columns) {
  const Address address{static_cast<int>(temporaries.size()) + 1, 0};
  const Tensor tensor = Tensor::dense(address, images, blocks, rows, columns);
  temporaries.push_back({{fmt::format("{} {}", heading_.layer, role), {0, tensor.extent.size()}}});
  return tensor;
}

Tensor ProgramBuilder::features(std::string_view role, const Shape& shape) {
  Tensor tensor = temporary(role, batch_, ceil_div(shape.channels, layout().lanes()), shape.height,
                            shape.width);
  temporaries.back().rows_an_image = tensor.extent.size() / batch_;
  tensor.channels = shape.channels;
  return tensor;
}

Tensor ProgramBuilder::images_as_blocks(const Tensor& tensor) const {
  const Box& all = tensor.extent;
  const int images = first_images_only_ ? 1 : all.images.count;
  Tensor folded = Tensor::dense(tensor.address, 1, images * all.blocks.count, all.rows.count,
                                all.columns.count);
  folded.images_in_blocks = images;
  return folded;
}

Tensor ProgramBuilder::channel_values(std::string_view role, int count, const Tensor& of) {
  const Tensor values = temporary(role, count, of.extent.blocks.count);
  if (of.images_in_blocks > 0)
    temporaries.back().rows_an_image = values.extent.size() / of.images_in_blocks;
  return values;
}

void ProgramBuilder::stage(std::span<const Box> boxes,
                           const std::function<void(Emitter&, const Box&, int)>& emit) {
  for (int piece = 0; piece < std::ssize(boxes); ++piece) {
    const int first = emitter_.instruction_count();
    Box box = boxes[piece];
    if (first_images_only_) box.images.count = 1;
    emit(emitter_, box, piece);
    const int count = emitter_.instruction_count() - first;
    if (count > 0) pieces.push_back({static_cast<int>(stages.size()), first, count});
  }
  if (emitter_.instruction_count() > 0) stages.emplace_back(heading_).code = emitter_.take_code();
}

void ProgramBuilder::stage(const std::function<void(Emitter&)>& emit) {
  stage(std::array{Box{}}, [&](Emitter& emitter, const Box&, int) { emit(emitter); });
}

void ProgramBuilder::faster_of(const std::function<void()>& first,
                               const std::function<void()>& second) {
  const auto ends = [&] {
    return std::array{std::ssize(stages), std::ssize(pieces), std::ssize(tilings)};
  };
  const isa::Stage heading = heading_;
  const std::array start = ends();
  first();
  const std::array middle = ends();
  heading_ = heading;
  second();
  const std::span all(stages);
  const bool keeps_first = target_.cycles_of(all.subspan(start[0], middle[0] - start[0])) <=
                           target_.cycles_of(all.subspan(middle[0]));
  const std::array from = keeps_first ? middle : start;
  const std::array to = keeps_first ? ends() : middle;
  stages.erase(stages.begin() + from[0], stages.begin() + to[0]);
  for (PieceCode& piece : std::span(pieces).subspan(to[1]))
    piece.stage -= static_cast<int>(to[0] - from[0]);
  pieces.erase(pieces.begin() + from[1], pieces.begin() + to[1]);
  tilings.erase(tilings.begin() + from[2], tilings.begin() + to[2]);
}

Tiling ProgramBuilder::choose_tiling(const TilingProblem& problem) {
  const Tiling tiling =
      choose_tiling_ ? choose_tiling_(heading_, problem) : target_.choose_tiling(pass(), problem);
  tilings.push_back({heading_.layer_index, heading_.pass, tiling});
  return tiling;
}

}  // namespace eftrain::compiler
