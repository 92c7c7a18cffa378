#include "compiler/compile.h"
#include "graph/builder.h"
#include "support/helpers.h"

namespace eftrain::testing {
namespace {

using ::testing::ElementsAre;

/// The cores that have work in the second layer's BP, and then those in its WU.
std::vector<std::string> teams(int threads, int batch, int channels = 32, bool normalised = false) {
  graph::NetworkBuilder net({16, 16, 16});
  net.conv(net.conv(0, channels, {}), channels, graph::square_window(3, 1, 1));
  if (normalised) net.batch_norm(net.last());
  net.dense(net.last(), 2);
  const graph::Network network = net.finish();
  const compiler::Layout layout(network, isa::host_board(threads), {});
  const compiler::Executable step = compiler::compile(layout, batch, compiler::Mode::kTraining);
  std::vector<std::string> marks(2, std::string(threads, '-'));
  for (const isa::Stage& stage : step.backward.stages) {
    if (stage.layer_index != 1) continue;
    for (std::size_t core = 0; core < stage.cores.size(); ++core) {
      if (!stage.cores[core].empty())
        marks[stage.pass == isa::Pass::kUpdate ? 1 : 0].at(core) = '#';
    }
  }
  return marks;
}

TEST(Teams, WithFewImagesASmallLayersPassesEachTakeHalfTheCores) {
  EXPECT_THAT(teams(2, 1), ElementsAre("#-", "-#"));
  EXPECT_THAT(teams(4, 4), ElementsAre("##--", "--##"));
}

TEST(Teams, OtherwiseAllCoresShareEachPass) {
  EXPECT_THAT(teams(2, 4), ElementsAre("##", "##"));
  EXPECT_THAT(teams(2, 1, 128), ElementsAre("##", "##"));
  EXPECT_THAT(teams(2, 1, 32, true), ElementsAre("##", "##"));
  EXPECT_THAT(teams(3, 1, 48), ElementsAre("###", "###"));
}

}  // namespace
}  // namespace eftrain::testing
