#include "cli/progress_display.h"

#include <gtest/gtest.h>

namespace eftrain::cli {
namespace {

Progress halfway() {
  return {.step = 50,
          .steps = 100,
          .epoch = 2,
          .epochs = 3,
          .running = Evaluation{.loss = 0.5, .accuracy = 0.8125},
          .images_per_second = 1234,
          .seconds_left = 75};
}

TEST(ProgressLine, ShowsEverythingInEightyColumns) {
  EXPECT_EQ(progress_line(halfway(), 79),
            "epoch 2/3 [########--------]  50%  1:15 left  loss 0.500  acc 81.2%  1234 img/s");
}

TEST(ProgressLine, NeverOverrunsTheWidth) {
  for (std::size_t width = 0; width < 120; ++width) {
    EXPECT_LE(progress_line(halfway(), width).size(), width);
  }
  EXPECT_EQ(progress_line(halfway(), 30), "epoch 2/3  50%  1:15 left");
}

}  // namespace
}  // namespace eftrain::cli
