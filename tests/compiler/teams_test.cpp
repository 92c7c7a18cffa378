#include "compiler/compile.h"
#include "compiler/host/host_board.h"
#include "compiler/host/host_target.h"
#include "graph/builder.h"
#include "support/helpers.h"

namespace eftrain::testing {
namespace {

using ::testing::ElementsAre;

/// The threads that have work in the second layer's BP, and then those in its WU.
std::vector<std::string> teams(int threads, int batch, int channels = 32, bool normalised = false) {
  graph::NetworkBuilder net({16, 16, 16});
  net.conv(net.conv(0, channels, {}), channels, graph::square_window(3, 1, 1));
  if (normalised) net.batch_norm(net.last());
  net.dense(net.last(), 2);
  const graph::Network network = net.finish();
  const auto layout = compiler::lay_out(network, compiler::host::host_board());
  const compiler::Submission backward =
      compiler::compile(compiler::host::HostTarget(layout, threads), batch,
                        compiler::Mode::kTraining)
          .backward;
  std::vector<std::string> marks(2, std::string(threads, '-'));
  for (const threads::Task& task : backward.tasks) {
    const isa::Stage& stage = backward.program.stages.at(task.stage);
    if (stage.layer_index == 1)
      marks[stage.pass == isa::Pass::kUpdate ? 1 : 0].at(task.owner) = '#';
  }
  return marks;
}

TEST(Teams, WithFewImagesASmallLayersPassesEachTakeHalfTheThreads) {
  EXPECT_THAT(teams(2, 1), ElementsAre("#-", "-#"));
  EXPECT_THAT(teams(4, 4), ElementsAre("##--", "--##"));
}

TEST(Teams, OtherwiseAllThreadsShareEachPass) {
  EXPECT_THAT(teams(2, 4), ElementsAre("##", "##"));
  EXPECT_THAT(teams(2, 1, 128), ElementsAre("##", "##"));
  EXPECT_THAT(teams(2, 1, 32, true), ElementsAre("##", "##"));
  EXPECT_THAT(teams(3, 1, 48), ElementsAre("###", "###"));
}

TEST(HostBoard, RefusesAnArrayThatNoKernelHas) {
  EXPECT_THAT([] { compiler::host::host_board(64); }, fails_with("outside 4 to 32"));
}

}  // namespace
}  // namespace eftrain::testing
