#include "compiler/tensors/box.h"

#include <utility>

namespace eftrain::compiler {

std::vector<Range> split(Range range, int size) {
  std::vector<Range> pieces;
  for (int done = 0; done < range.count; done += pieces.back().count) {
    pieces.push_back({range.first + done, std::min(size, range.count - done)});
  }
  return pieces;
}

Range part_of(Range range, int part, int parts) {
  const auto boundary = [&](int index) {
    return static_cast<int>((std::int64_t{range.count} * index + parts - 1) / parts);
  };
  return {range.first + boundary(part), boundary(part + 1) - boundary(part)};
}

std::vector<Box> consecutive_pieces(const Box& box, int most) {
  std::vector<Box> pieces{box};
  std::int64_t inner = box.size();
  for (Range Box::*const axis : {&Box::images, &Box::blocks, &Box::rows, &Box::columns}) {
    const int count = (box.*axis).count;
    inner /= count;
    const int size = ceil_div(count, ceil_div(count, std::max(static_cast<int>(most / inner), 1)));
    for (Box piece : std::exchange(pieces, {})) {
      for (const Range range : split(box.*axis, size)) {
        piece.*axis = range;
        pieces.push_back(piece);
      }
    }
    if (inner <= most) break;
  }
  return pieces;
}

std::vector<Box> consecutive_parts(const Box& box, int parts) {
  Range Box::*const axis = box.images.count > 1 ? &Box::images : &Box::blocks;
  std::vector<Box> boxes;
  for (const Range range : split(box.*axis, ceil_div((box.*axis).count, parts))) {
    boxes.push_back(box);
    boxes.back().*axis = range;
  }
  return boxes;
}

Box part_of(const Box& all, int part, int parts, std::initializer_list<Range Box::*> axes) {
  constexpr double kEvenEnough = 0.9;
  Range Box::*best = *axes.begin();
  double best_use = 0;
  for (Range Box::*const axis : axes) {
    const int count = (all.*axis).count;
    const double use = static_cast<double>(count) / ceil_div(count, parts) / parts;
    if (best_use < kEvenEnough && use > best_use) {
      best = axis;
      best_use = use;
    }
  }
  Box mine = all;
  mine.*best = part_of(all.*best, part, parts);
  return mine;
}

}  // namespace eftrain::compiler
