#include "data/batches.h"

#include <algorithm>
#include <chrono>
#include <functional>
#include <future>

#include "data/samples.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

/// Ten samples of one value, their index.
class CountingSet final : public Dataset {
 public:
  [[nodiscard]] std::size_t size() const override { return 10; }
  [[nodiscard]] Shape shape() const override { return {}; }
  [[nodiscard]] bool has_labels() const override { return true; }
  [[nodiscard]] int label(std::size_t index) const override { return static_cast<int>(index); }
  [[nodiscard]] std::string describe(std::size_t) const override { return {}; }
  void read(std::size_t index, std::span<float> sample) const override {
    on_read(index);
    sample[0] = static_cast<float>(index);
  }

  std::function<void(std::size_t)> on_read = [](std::size_t) {};
};

std::vector<std::vector<std::size_t>> drain(const Dataset& set, const BatchOptions& options) {
  std::vector<std::vector<std::size_t>> batches;
  BatchStream stream(set, options);
  while (const Batch* batch = stream.next()) {
    EXPECT_THAT(batch->images, Pointwise(::testing::Eq(), batch->labels));
    EXPECT_TRUE(std::ranges::equal(batch->labels, batch->samples, std::equal_to<std::size_t>()));
    batches.emplace_back(batch->samples.begin(), batch->samples.end());
  }
  EXPECT_EQ(stream.next(), nullptr);
  return batches;
}

TEST(Batches, KeepTheOrderAndTheShortLastBatch) {
  const CountingSet set;
  EXPECT_THAT(drain(set, {.batch = 4}),
              ElementsAre(ElementsAre(0, 1, 2, 3), ElementsAre(4, 5, 6, 7), ElementsAre(8, 9)));
  EXPECT_EQ(BatchStream(set, {.batch = 4}).batches(), 3U);
  EXPECT_EQ(drain(set, {.batch = 1 << 30}).size(), 1U);
  EXPECT_THAT([&] { drain(set, {.batch = 0}); }, fails_with("at least 1"));
}

TEST(Batches, ShuffleIsAPermutationSetBySeedAndEpoch) {
  const std::vector<std::size_t> order = shuffled_order(50, 1, 2);
  std::vector<std::size_t> sorted(50);
  std::iota(sorted.begin(), sorted.end(), 0);
  EXPECT_THAT(order, ::testing::UnorderedElementsAreArray(sorted));
  EXPECT_EQ(order, shuffled_order(50, 1, 2));
  EXPECT_NE(order, shuffled_order(50, 1, 3));
  EXPECT_NE(order, shuffled_order(50, 0, 2));
  EXPECT_NE(order, shuffled_order(50, 2, 1));
  EXPECT_THAT(drain(CountingSet(), {.batch = 10, .shuffle = true, .seed = 1, .epoch = 2}),
              ElementsAre(shuffled_order(10, 1, 2)));
}

TEST(Batches, ResumeWhereAnUnbrokenEpochWouldBe) {
  const CountingSet set;
  const auto whole = drain(set, {.batch = 4, .shuffle = true});
  EXPECT_THAT(drain(set, {.batch = 4, .shuffle = true, .first_batch = 1}),
              ElementsAre(whole[1], whole[2]));
  EXPECT_TRUE(drain(set, {.batch = 4, .first_batch = 3}).empty());
}

TEST(Batches, TheNextIsReadWhileTheCallerHoldsThisOne) {
  std::promise<void> reached;
  CountingSet set;
  set.on_read = [&](std::size_t index) {
    if (index == 3) reached.set_value();
  };
  const std::future<void> read_ahead = reached.get_future();
  BatchStream stream(set, {.batch = 2});
  const Batch* first = stream.next();
  ASSERT_EQ(read_ahead.wait_for(std::chrono::seconds(30)), std::future_status::ready);
  EXPECT_THAT(first->images, ElementsAre(0, 1));
}

TEST(Batches, AnErrorArrivesWithItsBatch) {
  CountingSet set;
  set.on_read = [](std::size_t index) {
    if (index == 5) reject("sample 5 is bad");
  };
  BatchStream stream(set, {.batch = 4});
  EXPECT_EQ(stream.next()->size(), 4);
  EXPECT_THAT([&] { stream.next(); }, fails_with("sample 5"));
  EXPECT_EQ(stream.next(), nullptr);
}

}  // namespace
}  // namespace eftrain::data
