#include "compiler/memory_need.h"

#include <algorithm>
#include <numeric>

#include "support/error.h"

namespace eftrain::compiler {
namespace {

/// The rows of each of the network's tensors, for one image.
std::vector<double> image_rows(const Layout& layout) {
  std::vector<double> rows;
  for (graph::TensorId tensor = 0; tensor <= layout.network().logits(); ++tensor) {
    const Shape shape = layout.shape(tensor);
    rows.push_back(static_cast<double>(shape.pixels()) * ceil_div(shape.channels, layout.lanes()));
  }
  return rows;
}

/// The last batch from `fitting` up to below `too_large` that `fits`.
int last_that_fits(int fitting, int too_large, auto&& fits) {
  while (too_large - fitting > 1) {
    const int middle = std::midpoint(fitting, too_large);
    (fits(middle) ? fitting : too_large) = middle;
  }
  return fitting;
}

}  // namespace

MemoryNeed::MemoryNeed(const Target& target, int batch, Mode mode) : target_(target) {
  ProgramBuilder builder(target, batch, largest_tiles);
  builder.write_first_images_only();
  Executable sketch = lower_step(builder, mode);
  temporaries_ = std::move(sketch.temporaries);
  for (const Submission* const submission : {&sketch.forward, &sketch.backward}) {
    instructions_ += submission->program.instruction_count();
    program_bytes_ += target.program_bytes(submission->program);
  }
}

std::int64_t MemoryNeed::of_tensors(int batch) const {
  std::vector<Temporary> scaled = temporaries_;
  for (Temporary& temporary : scaled) {
    if (temporary.rows_an_image > 0) temporary.rows.count = temporary.rows_an_image * batch;
  }
  const Layout& layout = target_.layout();
  return place_temporaries(scaled, layout.fixed_rows(), target_.stages_before_reuse()) *
         layout.board().row_bytes();
}

std::int64_t MemoryNeed::at_most(int batch) const {
  return of_tensors(batch) + program_bytes_ * batch;
}

double least_bytes(const Layout& layout, int batch) {
  return (static_cast<double>(layout.fixed_rows()) + std::ranges::max(image_rows(layout)) * batch) *
         layout.board().row_bytes();
}

double ample_bytes(const Layout& layout, int batch) {
  const std::vector<double> rows = image_rows(layout);
  return (2.0 * static_cast<double>(layout.fixed_rows()) +
          3 * std::reduce(rows.begin(), rows.end()) * batch) *
         layout.board().row_bytes();
}

int fitting_batch(const Target& target, const MemoryNeed& need, int too_large, Mode mode) {
  const auto room = [&](int batch) {
    return target.layout().board().memory_bytes - target.bytes_beside(batch);
  };
  too_large = 1 + last_that_fits(0, too_large,
                                 [&](int batch) { return need.of_tensors(batch) <= room(batch); });
  const int sure =
      last_that_fits(0, too_large, [&](int batch) { return need.at_most(batch) <= room(batch); });
  // Between the two it depends on the programs' true lengths. So many take about a second to write.
  std::int64_t instructions_left = 2'000'000;
  return last_that_fits(sure, too_large, [&](int batch) {
    instructions_left -= need.most_instructions(batch);
    try {
      return instructions_left >= 0 &&
             lower_step(target, batch, mode, largest_tiles).dram_bytes <= room(batch);
    } catch (const InputError&) {
      return false;
    }
  });
}

}  // namespace eftrain::compiler
