#include <algorithm>
#include <cstdint>
#include <vector>

#include "compiler/lower/layers/layers.h"
#include "compiler/lower/pooling.h"
#include "compiler/lower/resampling.h"
#include "graph/geometry.h"

namespace eftrain::compiler::layers {
namespace {

/// What an average pool divides each output by, row by row.
std::vector<float> window_sizes(const graph::AveragePool& pool, const Shape& input,
                                const Shape& output) {
  const auto counted_taps = [&](const graph::Axis& axis, std::int64_t size, int outputs) {
    const std::int64_t first = pool.count_padding ? -axis.pad_before : 0;
    const std::int64_t end = size + (pool.count_padding ? axis.pad_after : 0);
    std::vector<int> counts(outputs);
    for (std::int64_t index = 0; index < outputs; ++index) {
      for (std::int64_t tap = 0; tap < axis.kernel; ++tap) {
        const std::int64_t position = index * axis.stride + tap * axis.dilation - axis.pad_before;
        counts[index] += position >= first && position < end ? 1 : 0;
      }
    }
    return counts;
  };
  const std::vector<int> widths = counted_taps(pool.window.columns, input.width, output.width);
  std::vector<float> sizes;
  for (const int height : counted_taps(pool.window.rows, input.height, output.height)) {
    for (const int width : widths) sizes.push_back(static_cast<float>(height * width));
  }
  return sizes;
}

/// Both passes sum windows and divide by their sizes. Where padding makes the sizes differ, a table
/// holds one over each, shaped like the output: FP applies it after its sums, and BP before.
class AveragePoolLowering final : public LayerLowering {
 public:
  explicit AveragePoolLowering(const graph::AveragePool& pool) : pool_(pool) {}

  void place(Layout& layout, const Node& node) const override {
    const graph::Layer& layer = layout.network().layers[node.layer];
    const std::vector<float> sizes =
        window_sizes(pool_, layout.shape(layer.inputs.front()), layer.output);
    if (std::ranges::min(sizes) == std::ranges::max(sizes)) return;
    Table table{Tensor::dense({}, 1, 1, layer.output.height, layer.output.width), {}};
    table.tensor.image_stride = table.tensor.block_stride = 0;
    for (const float size : sizes)
      table.values.insert(table.values.end(), layout.lanes(), 1 / size);
    layout.place_table(node.layer, std::move(table));
  }

  [[nodiscard]] bool reads_feeds() const override { return true; }

  void forward(const LayerStep& step) override {
    const Feed& input = step.input_feed();
    const Sink sink = step.output_sink();
    const Divisor divisor = divisor_of(step);
    lower_pool_tiles(
        step.builder(), {pool_.window, false, input.extent(), sink.tensor.extent}, input, sink,
        divisor.table != nullptr ? 2 : 1, [&](Emitter& emitter, const PoolTile& tile) {
          sum_windows(emitter, tile, nullptr, isa::Function::kProduct, divisor.scale);
          Formula average{each(tile.result)};
          if (divisor.table != nullptr) {
            average.b =
                each(emitter.load(isa::Queue::kSideStream, *divisor.table, tile.box, tile.scratch));
          }
          tile.finish(average);
        });
  }

  void backward(const LayerStep& step) override {
    const Tensor& gradient = step.output_gradient();
    const Sink sink = step.gradient_sink();
    const Divisor divisor = divisor_of(step);
    const Shape input = step.layout().shape(step.layer().inputs.front());
    if (pool_.window == graph::whole_map(input)) {
      // As a window, every pixel would walk all of the map's taps to find its one.
      std::vector<graph::Tie> ties(input.pixels());
      for (int pixel = 0; pixel < input.pixels(); ++pixel) ties[pixel] = {pixel, 0, divisor.scale};
      return lower_resampling(step.builder(), Along::kColumns, ties, gradient,
                              sink.maps_as_lines());
    }
    lower_pool_tiles(step.builder(), {pool_.window, true, gradient.extent, sink.tensor.extent},
                     gradient, sink, 1, [&](Emitter& emitter, const PoolTile& tile) {
                       sum_windows(emitter, tile, divisor.table, isa::Function::kProduct,
                                   divisor.scale);
                       tile.finish({each(tile.result)});
                     });
  }

 private:
  /// The table, or else one over the size of every window.
  struct Divisor {
    const Tensor* table = nullptr;
    float scale = 1;
  };

  [[nodiscard]] Divisor divisor_of(const LayerStep& step) const {
    if (!step.tables().empty()) return {.table = &step.tables().front().tensor};
    const Shape input = step.layout().shape(step.layer().inputs.front());
    return {.scale = 1 / window_sizes(pool_, input, {}).front()};
  }

  const graph::AveragePool& pool_;
};

}  // namespace

Lowering lowering_of(const graph::AveragePool& pool) {
  return std::make_unique<AveragePoolLowering>(pool);
}

}  // namespace eftrain::compiler::layers
