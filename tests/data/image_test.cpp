#include "data/images/image.h"

#include <cmath>

#include "data/samples.h"

namespace eftrain::data {
namespace {

constexpr Shape kPillowShape{3, 6, 8};

TEST(Images, MatchPillowInEveryEncoding) {
  const auto ours = open_dataset(fixture("images"), unlabelled(kPillowShape));
  const auto pillow = open_dataset(fixture("pillow.npz"), unlabelled(kPillowShape));
  ASSERT_EQ(ours->size(), pillow->size());
  for (std::size_t i = 0; i < ours->size(); ++i) {
    const std::string name = ours->describe(i);
    // Builds of libjpeg may round differently, and we decode the large image at 1/8 scale.
    const float levels = name.ends_with("large.jpg") ? 3 : 1;
    const float tolerance = name.ends_with(".jpg") ? levels / 255 : 1e-6F;
    EXPECT_THAT(sample_of(*ours, i), Pointwise(FloatNear(tolerance), sample_of(*pillow, i)))
        << name;
  }
}

TEST(Images, OfTheRightSizeKeepTheirExactValues) {
  const auto set = open_dataset(fixture("images/exact.png"), unlabelled(kPillowShape));
  for (const float value : values_of(*set)) EXPECT_EQ(value, std::round(value * 255) / 255);
}

TEST(Images, BecomeLumaForAGreyModelAndAreScaled) {
  const auto path = fixture("images/rgb.png");
  const std::vector<float> rgb = values_of(*open_dataset(path, unlabelled(kPillowShape)));
  DatasetOptions options = unlabelled({1, 6, 8});
  options.scaling.mean = {1};
  const std::vector<float> grey = values_of(*open_dataset(path, options));
  for (std::size_t i = 0; i < 48; ++i) {
    EXPECT_NEAR(grey[i], 0.299 * rgb[i] + 0.587 * rgb[48 + i] + 0.114 * rgb[96 + i] - 1, 1e-6);
  }
  EXPECT_THAT(reading(path, unlabelled({5, 6, 8})), fails_with("1 or 3 channels", "(N, 5, 6, 8)"));
}

TEST(Images, TruncatedOnesAreNamed) {
  const TemporaryFolder folder;
  for (const std::string name : {"rgb.jpg", "progressive.jpg", "rgb.png", "other/rgb.bmp",
                                 "other/rgb.gif", "other/rgb.tif", "other/rgb.webp"}) {
    const std::string whole = read_file(fixture("images/" + name));
    put(folder / name, whole.substr(0, whole.size() - 20));
    EXPECT_THAT(reading(folder / name, unlabelled(kPillowShape)), fails_with(name, "truncated"));
  }
}

TEST(Images, TransparencyIsWarnedOfOnlyIfItShows) {
  const auto warnings = [](const char* name) {
    return open_dataset(fixture(name), unlabelled(kPillowShape))->reading().warnings;
  };
  EXPECT_THAT(warnings("images/rgba.png"), ElementsAre(::testing::HasSubstr("transparent")));
  EXPECT_THAT(warnings("images/other/rgb.webp"), ElementsAre());
}

TEST(Images, ADrawingOnNothingGetsABackgroundThatShowsIt) {
  for (const int ink : {0, 255}) {
    Image image = sized_image(2, 1, "drawing");
    image.channels = 2;
    const auto level = static_cast<std::uint8_t>(ink);
    image.values = std::vector<std::uint8_t>{level, 255, level, 0};
    EXPECT_TRUE(lay_on_background(image));
    EXPECT_THAT(std::get<0>(image.values), ElementsAre(ink, 255 - ink));
  }
}

TEST(Images, WithoutAKnownRangeOrWithOnlyAPreviewAreRefused) {
  EXPECT_THAT(reading(fixture("float32.tif"), unlabelled(kPillowShape)),
              fails_with("float32.tif", ".npz"));
  const TemporaryFolder folder;
  const auto raw = put(folder / "a.NEF", read_file(fixture("images/other/rgb.tif")));
  EXPECT_THAT(reading(raw, unlabelled(kPillowShape)), fails_with("a.NEF", "convert"));
}

TEST(Images, KeepTheRangeOf255WhenRaw) {
  DatasetOptions raw = unlabelled(kPillowShape);
  raw.pixels = Pixels::kRaw;
  for (const char* name : {"images/rgb.png", "images/grey16.png"}) {
    std::vector<float> expected = values_of(*open_dataset(fixture(name), unlabelled(kPillowShape)));
    for (float& value : expected) value *= 255;
    EXPECT_THAT(values_of(*open_dataset(fixture(name), raw)),
                Pointwise(FloatNear(1e-3F), expected));
  }
}

TEST(Images, AbsurdSizesAreRefused) {
  const TemporaryFolder folder;
  std::string bytes = read_file(fixture("images/rgb.jpg"));
  bytes.replace(bytes.find("\xFF\xC0") + 5, 4, "\xF0\xF0\xF0\xF0");
  EXPECT_THAT(reading(put(folder / "a.jpg", bytes), unlabelled(kPillowShape)),
              fails_with("a.jpg", "61680 x 61680", "limit"));
}

}  // namespace
}  // namespace eftrain::data
