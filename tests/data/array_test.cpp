#include <limits>

#include "data/arrays/array_dataset.h"
#include "data/arrays/labels.h"
#include "data/samples.h"

namespace eftrain::data {
namespace {

Array float_array(std::vector<std::uint64_t> dims, std::vector<float> values) {
  const auto owner = std::make_shared<std::vector<float>>(std::move(values));
  const std::span bytes(reinterpret_cast<const char*>(owner->data()), owner->size() * 4);
  return {"a", ElementType::f32, std::move(dims), memory_storage(bytes, owner)};
}

std::unique_ptr<Dataset> twelve_values(std::vector<std::uint64_t> dims, Shape shape) {
  return array_dataset({"a", float_array(std::move(dims), ramp(12)), {}}, unlabelled(shape));
}

TEST(Layout, TakesChannelsFirstFormsInOrder) {
  EXPECT_EQ(values_of(*twelve_values({2, 2, 3}, {1, 2, 3})), ramp(12));
  EXPECT_EQ(values_of(*twelve_values({2, 2, 3, 1}, {1, 2, 3})), ramp(12));
  EXPECT_EQ(values_of(*twelve_values({2, 2, 3}, {2, 1, 3})), ramp(12));
  EXPECT_EQ(values_of(*twelve_values({2, 6}, {2, 1, 3})), ramp(12));
  EXPECT_EQ(values_of(*twelve_values({2, 2, 3}, {6, 1, 1})), ramp(12));
}

TEST(Layout, TransposesChannelsLastSignals) {
  EXPECT_THAT(sample_of(*twelve_values({2, 3, 2}, {2, 1, 3}), 1), ElementsAre(6, 8, 10, 7, 9, 11));
}

TEST(Layout, ChannelsFirstWinsWhenBothFit) {
  const auto set =
      array_dataset({"a", float_array({1, 2, 2, 2}, ramp(8)), {}}, labelled({2, 2, 2}));
  EXPECT_EQ(values_of(*set), ramp(8));
}

TEST(Layout, TakesOneSampleWithoutABatchAxis) {
  EXPECT_EQ(twelve_values({3, 2, 2}, {3, 2, 2})->size(), 1U);
  EXPECT_EQ(twelve_values({3, 4}, {1, 3, 4})->size(), 1U);
  EXPECT_EQ(twelve_values({12}, {12, 1, 1})->size(), 1U);
}

TEST(Layout, RefusesTransposedImages) {
  EXPECT_THAT([] { twelve_values({2, 3, 2}, {1, 2, 3}); }, fails_with("(2, 3, 2)", "(N, 1, 2, 3)"));
}

TEST(Labels, AreWholeNumbersInRange) {
  EXPECT_THAT(decode_labels(float_array({3}, {2, 0, 1}), 3), ElementsAre(2, 0, 1));
  const auto decoding = [](float label) {
    return [=] { decode_labels(float_array({2}, {0, label}), 3); };
  };
  EXPECT_THAT(decoding(3), fails_with("sample 1", "label 3", "0 to 2"));
  EXPECT_THAT(decoding(-1), fails_with("sample 1", "label -1"));
  EXPECT_THAT(decoding(0.5), fails_with("sample 1", "whole"));
  EXPECT_THAT(decoding(std::numeric_limits<float>::quiet_NaN()), fails_with("sample 1", "whole"));
}

TEST(Labels, RowsMustBeOneHot) {
  for (const auto& row : std::vector<std::vector<float>>{{0, 0}, {1, 1}, {0, 2}, {0.5, 0.5}}) {
    EXPECT_THAT([&] { decode_labels(float_array({1, 2}, row), 2); }, fails_with("one-hot"));
  }
}

TEST(MemoryDataset, ServesTheCallersArrays) {
  const std::vector<float> samples = ramp(8);
  const std::vector<std::int32_t> labels = {1, 0};
  const auto set = memory_dataset(Arrays{samples, labels}, labelled({2, 1, 2}));
  EXPECT_EQ(values_of(*set), samples);
  EXPECT_THAT(labels_of(*set), ElementsAre(1, 0));
  EXPECT_THAT(
      [&] {
        memory_dataset(Arrays{samples, labels}, labelled({1, 1, 2}));
      },
      fails_with("4 samples", "2 labels"));
  EXPECT_THAT(
      [&] {
        memory_dataset(Arrays{samples, labels}, labelled({3, 1, 1}));
      },
      fails_with("8 values"));
  EXPECT_THAT([&] { memory_dataset(Arrays{}, labelled({1, 1, 2})); }, fails_with("empty"));
}

TEST(MemoryDataset, NamesTheSampleThatIsNotFinite) {
  std::vector<float> samples = ramp(8);
  const auto open = [&] { memory_dataset(Arrays{samples}, unlabelled({1, 1, 2})); };
  samples[7] = -std::numeric_limits<float>::infinity();
  EXPECT_THAT(open, fails_with("sample 3", "infinity"));
  samples[2] = std::numeric_limits<float>::quiet_NaN();
  EXPECT_THAT(open, fails_with("sample 1", "NaN"));
}

std::vector<float> scaled_ramp(const Scaling& scaling) {
  DatasetOptions options = unlabelled({2, 1, 2});
  options.scaling = scaling;
  return values_of(*memory_dataset(Arrays{ramp(4)}, options));
}

TEST(Scaling, TakesOneValueOrOneAChannel) {
  EXPECT_THAT(scaled_ramp({{1}, {}}), ElementsAre(-1, 0, 1, 2));
  EXPECT_THAT(scaled_ramp({{}, {1, 2}}), ElementsAre(0, 1, 1, 1.5));
  EXPECT_THAT(scaled_ramp({{1, 2}, {0.5}}), ElementsAre(-2, 0, 0, 2));
}

TEST(Scaling, FollowsTheDivisionOfBytes) {
  DatasetOptions options = labelled(kFixtureShape);
  options.scaling = {{0.5}, {0.25}};
  EXPECT_EQ(sample_of(*open_dataset(fixture("keras.npz"), options), 0)[17],
            (17.0F / 255 - 0.5F) / 0.25F);
}

TEST(Scaling, RefusesNonsense) {
  EXPECT_THAT([] { scaled_ramp({{}, {1, 0}}); }, fails_with("--std", "above 0"));
  EXPECT_THAT([] { scaled_ramp({{1, 2, 3}, {}}); }, fails_with("--mean", "3 values", "2 channels"));
}

}  // namespace
}  // namespace eftrain::data
