#include "compiler/host/team.h"

#include <algorithm>

#include "compiler/host/cache_tiling.h"
#include "graph/operations.h"

namespace eftrain::compiler::host {
namespace {

/// With several pieces each, a thread that something else slows down takes fewer of them. Each
/// piece loads the weights anew, so it needs enough pixels to pay for that.
int pieces_a_thread(int threads, std::int64_t input_pixels) {
  constexpr int kFewestPixelsAPiece = 1 << 15;
  constexpr int kMostPieces = 4;
  int each = 1;
  while (threads > 1 && each < kMostPieces &&
         input_pixels / threads / (2 * each) >= kFewestPixelsAPiece) {
    each *= 2;
  }
  return each;
}

/// Whether the layer has both BP and WU, and neither would have to wait for the other's half.
bool can_run_side_by_side(const Layout& layout, int layer_index) {
  const TrainingGraph& training = layout.graph();
  const std::vector<graph::Layer>& layers = layout.network().layers;
  const graph::Layer& layer = layers[layer_index];
  const Node& node = *std::ranges::find(training.nodes, layer_index, &Node::layer);
  if (!node.trained || !training.tensors[layer.inputs.front()].needs_gradient) return false;

  // WU cannot store a box of weights until BP has read them, so a second box would wait.
  const StoredParameter& stored =
      layout.parameter(graph::learnt_parameters(layer.operation).front());
  const bool is_one_box = stored.weights && stored.weights->sections().size() == 1 &&
                          stored.values.extent.size() <= most_tile_rows(layout.board());
  // A batch normalisation needs all threads between layers, so neither half could run ahead.
  const Node* const reader = training.sole_reader(node);
  const bool is_normalised =
      reader != nullptr && reader->trained &&
      std::holds_alternative<graph::BatchNorm>(layers[reader->layer].operation);
  return is_one_box && !is_normalised;
}

}  // namespace

Team team_for(const Layout& layout, const LayerPass& pass, int threads) {
  Range members{0, threads};
  // With few images, threads that shared a pass would repeat each other's work on its kernels.
  if (pass.pass != isa::Pass::kForward && threads % 2 == 0 && pass.batch <= threads &&
      can_run_side_by_side(layout, pass.layer)) {
    members = part_of(members, pass.pass == isa::Pass::kBackward ? 0 : 1, 2);
  }
  return {members,
          members.count * pieces_a_thread(threads, pass.batch * layout.network().input.pixels())};
}

}  // namespace eftrain::compiler::host
