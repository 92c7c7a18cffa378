#include "data/samples.h"

namespace eftrain::data {
namespace {

TEST(IsReadFrom, HoldsOfAFoldersDataUnderAnyName) {
  const TemporaryFolder root;
  const auto picture = put(root / "set/val/a/1.png", read_file(fixture("images/tiny.png")));
  std::filesystem::create_hard_link(picture, root / "hard.onnx");
  std::filesystem::create_symlink(picture, root / "soft.onnx");
  for (const auto& file : {picture, root / "hard.onnx", root / "soft.onnx"}) {
    EXPECT_TRUE(is_read_from(root / "set", file)) << file;
  }
  EXPECT_FALSE(is_read_from(root / "set", put(root / "set/out.onnx", "\x08\x07model")));
  EXPECT_FALSE(is_read_from(root / "set", root / "set/absent.png"));
  EXPECT_FALSE(is_read_from(root / "set", put(root / "other.png", "")));
}

TEST(IsReadFrom, HoldsOfWhatIsReadBesideAFile) {
  const TemporaryFolder root;
  const std::string idx = read_file(fixture("images-idx3-ubyte"));
  EXPECT_TRUE(
      is_read_from(put(root / "a-images-idx3-ubyte", idx), put(root / "a-labels-idx1-ubyte", idx)));
  EXPECT_FALSE(is_read_from(root / "a-images-idx3-ubyte", put(root / "b-labels-idx1-ubyte", idx)));
  EXPECT_TRUE(
      is_read_from(put(root / "data_batch_1.bin", "x"), put(root / "batches.meta.txt", "a")));
  EXPECT_TRUE(is_read_from(fixture("pictures.csv"), fixture("images/tiny.png")));
  EXPECT_FALSE(is_read_from(fixture("pictures.csv"), fixture("images/exact.png")));
  EXPECT_TRUE(is_read_from(fixture("folders.zip/set/val"), fixture("folders.zip")));
}

}  // namespace
}  // namespace eftrain::data
