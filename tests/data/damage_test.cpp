#include "data/samples.h"
#include "support/random.h"

namespace eftrain::data {
namespace {

TEST(Damage, NamesPathsThatAreNotData) {
  const TemporaryFolder folder;
  const DatasetOptions options = labelled(kFixtureShape);
  EXPECT_THAT(reading(folder / "absent", options), fails_with("absent", "No such file"));
  EXPECT_THAT(reading(put(folder / "a.npz", ""), options), fails_with("a.npz", "empty"));
  EXPECT_THAT(reading(put(folder / "a.npz", "hello"), options), fails_with("a.npz", "format"));
}

TEST(Damage, IsReadOrNamedAndNothingIsPrinted) {
  const TemporaryFolder folder;
  Random random(1);
  ::testing::internal::CaptureStderr();
  for (const char* name :
       {"plain.csv", "spreadsheet.csv", "images-idx3-ubyte", "float32.npy", "stored.npz",
        "fortran-nhwc.npz", "images/palette.png", "images/turned6.jpg", "images/progressive.jpg",
        "images/cmyk.jpg", "images/other/palette.bmp", "images/other/interlaced.gif",
        "images/other/rgba.webp", "images/other/frames.webp", "images/other/turned6.tif",
        "images/other/grey16.tif", "quoted.csv", "folders.zip"}) {
    const std::string whole = read_file(fixture(name));
    for (int trial = 0; trial < 200; ++trial) {
      std::string bytes = whole;
      bytes[random.below(bytes.size())] = static_cast<char>(random.below(256));
      if (trial % 4 == 0) bytes.resize(random.below(bytes.size()));
      try {
        reading(put(folder / "damaged", bytes), unlabelled(kFixtureShape))();
      } catch (const InputError& error) {
        EXPECT_THAT(error.what(), ::testing::HasSubstr("damaged")) << name << " " << trial;
      }
      std::filesystem::remove(folder / "damaged");
    }
  }
  EXPECT_EQ(::testing::internal::GetCapturedStderr(), "");
}

}  // namespace
}  // namespace eftrain::data
