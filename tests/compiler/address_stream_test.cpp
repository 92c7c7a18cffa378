// What the paper's data reshaping promises, checked on the addresses that the engine really moves.

#include <gtest/gtest.h>

#include <map>
#include <set>

#include "device/engine/engine.h"
#include "graph/builder.h"
#include "support/compiled.h"

namespace eftrain::testing {
namespace {

struct Burst {
  isa::Pass pass;
  isa::Queue stream;
  isa::RowRange rows;
};

/// A 3x3 convolution between two others, so that it has all three passes.
struct TracedLayer {
  TracedLayer(const isa::Board& board, Shape input, int outputs, int batch) {
    graph::NetworkBuilder net({1, input.height, input.width});
    net.relu(net.conv(0, input.channels, {}));
    const graph::TensorId traced = net.conv(net.last(), outputs, graph::square_window(3, 1, 1));
    net.dense(net.global_average_pool(net.relu(traced)), 2);
    const graph::Network network = net.finish();
    const graph::Layer& layer = network.layers[traced - 1];

    const auto layout = compiler::lay_out(network, board, {});
    compiler::Executable step = compile_for_fpga(layout, batch);
    weights = rows_of(layout.parameter(std::get<graph::Conv>(layer.operation).weight).values);
    first_feature_row = layout.fixed_rows();
    for (const auto& chosen : step.tilings) {
      if (chosen.layer_index == traced - 1) tilings[chosen.pass] = chosen.tiling;
    }

    // The arithmetic has no say in the addresses, and would take minutes on these layers.
    struct NoArithmetic final : device::Kernels {
      bool multiply(const isa::Multiply&, const device::MultiplyViews&, device::Share) override {
        return true;
      }
      bool vector(const isa::Vector&, const device::VectorViews&) override { return true; }
      void load_curve(const device::CurveTable& /*table*/) override {}
      [[nodiscard]] std::string name() const override { return "none"; }
    };
    const auto engine = device::make_engine(
        board, {.kernels = [](const isa::Board&) -> std::unique_ptr<device::Kernels> {
                  return std::make_unique<NoArithmetic>();
                },
                .on_transfer =
                    [&](const isa::Stage& stage, isa::Queue stream, isa::RowRange rows) {
                      if (stage.layer == layer.name) record({stage.pass, stream, rows});
                    }});
    engine->reserve(step.dram_rows);
    engine->load(std::move(step.forward.program))->run(0);
    engine->load(std::move(step.backward.program))->run(0);
  }

  void record(const Burst& burst) {
    const auto latest = latest_on_stream.find(burst.stream);
    if (latest != latest_on_stream.end() && bursts[latest->second].pass == burst.pass &&
        bursts[latest->second].rows.end() == burst.rows.first &&
        is_weights(bursts[latest->second]) == is_weights(burst)) {
      bursts[latest->second].rows.count += burst.rows.count;
    } else {
      latest_on_stream[burst.stream] = bursts.size();
      bursts.push_back(burst);
    }
  }

  [[nodiscard]] bool is_weights(const Burst& burst) const {
    return burst.rows.first >= weights.first && burst.rows.first < weights.end();
  }

  [[nodiscard]] std::int64_t weight_rows_moved(isa::Pass pass) const {
    std::int64_t rows = 0;
    for (const Burst& burst : bursts) {
      if (burst.pass == pass && is_weights(burst)) rows += burst.rows.count;
    }
    return rows;
  }

  isa::RowRange weights;
  std::int64_t first_feature_row = 0;
  std::map<isa::Pass, compiler::Tiling> tilings;
  std::vector<Burst> bursts;
  std::map<isa::Queue, std::size_t> latest_on_stream;
};

struct StreamCase {
  const char* board;
  int array;
  Shape input;
  int outputs;
};

void PrintTo(const StreamCase& test, std::ostream* out) {
  *out << test.board << "_T" << test.array << "_" << graph::describe(test.input);
}

class AddressStreams : public ::testing::TestWithParam<StreamCase> {
 protected:
  static TracedLayer trace(int batch) {
    const StreamCase& test = GetParam();
    return {isa::find_board(test.board, test.array), test.input, test.outputs, batch};
  }
};

TEST_P(AddressStreams, NoBurstIsShorterThanATile) {
  const TracedLayer layer = trace(3);
  const Shape& map = GetParam().input;
  std::set<std::pair<isa::Pass, bool>> seen;
  for (const Burst& burst : layer.bursts) {
    if (layer.is_weights(burst)) {
      EXPECT_GE(burst.rows.count, 9 * GetParam().array) << "a TxT tile with all its taps";
    } else if (burst.rows.first >= layer.first_feature_row) {
      const compiler::Tiling& tiling = layer.tilings.at(burst.pass);
      ASSERT_EQ(tiling.columns, map.width) << "tiles span whole rows";
      const int last_tile_rows = (map.height - 1) % tiling.rows + 1;
      EXPECT_GE(burst.rows.count, last_tile_rows * map.width);
      EXPECT_EQ(burst.rows.count % map.width, 0);
    } else {
      continue;  // The bias, whose tile is one row.
    }
    seen.emplace(burst.pass, layer.is_weights(burst));
  }
  EXPECT_EQ(seen.size(), 6U) << "features and weights, in each of three passes";
}

TEST_P(AddressStreams, WeightTrafficDoesNotGrowWithTheBatch) {
  for (const int batch : {1, 2, 9}) {
    const TracedLayer layer = trace(batch);
    EXPECT_EQ(layer.weight_rows_moved(isa::Pass::kForward), layer.weights.count);
    EXPECT_EQ(layer.weight_rows_moved(isa::Pass::kBackward), layer.weights.count);
    EXPECT_EQ(layer.weight_rows_moved(isa::Pass::kUpdate), 2 * layer.weights.count)
        << "read once and written once";
  }
}

INSTANTIATE_TEST_SUITE_P(Layers, AddressStreams,
                         ::testing::Values(StreamCase{"zcu102", 16, {16, 32, 32}, 16},
                                           StreamCase{"zcu102", 16, {256, 13, 13}, 384},
                                           StreamCase{"zcu102", 32, {64, 90, 112}, 64},
                                           StreamCase{"pynq-z1", 8, {33, 45, 60}, 17},
                                           // One block's weights alone overflow the buffer.
                                           StreamCase{"pynq-z1", 8, {800, 14, 14}, 24}));

}  // namespace
}  // namespace eftrain::testing
