#include <zlib.h>

#include "data/samples.h"

namespace eftrain::data {
namespace {

constexpr Shape kIdxShape{1, 1, 2};

std::string idx_file(std::initializer_list<std::uint32_t> dims, const std::string& data,
                     char type = 8) {
  std::string bytes = {0, 0, type, static_cast<char>(dims.size())};
  for (const std::uint32_t dim : dims) {
    for (const int shift : {24, 16, 8, 0}) bytes += static_cast<char>(dim >> shift);
  }
  return bytes + data;
}

void put_gzipped(const std::filesystem::path& path, const std::string& bytes) {
  gzFile file = gzopen(path.c_str(), "wb");
  gzwrite(file, bytes.data(), static_cast<unsigned>(bytes.size()));
  gzclose(file);
}

class Idx : public ::testing::Test {
 protected:
  Idx() {
    put_gzipped(images, idx_file({2, 1, 2}, {0, 1, 2, 3}));
    put(labels, idx_file({2}, {7, 3}));
  }

  const TemporaryFolder folder;
  const std::filesystem::path images = folder / "train-images-idx3-ubyte.gz";
  const std::filesystem::path labels = folder / "train-labels.idx1-ubyte";
};

TEST_F(Idx, FindsTheLabelsBesideTheImages) {
  const auto set = open_dataset(images, labelled(kIdxShape));
  EXPECT_EQ(values_of(*set), ramp(4, 0, 255));
  EXPECT_THAT(labels_of(*set), ElementsAre(7, 3));
}

TEST_F(Idx, FolderGivesTheWantedSplit) {
  EXPECT_EQ(open_dataset(folder.path(), labelled(kIdxShape, Split::test))->size(), 2U);
  // A browser may unpack a download and keep its name, or the reverse.
  put(folder / "t10k-images.idx3-ubyte.gz", idx_file({1, 1, 2}, {8, 9}));
  put_gzipped(folder / "t10k-labels-idx1-ubyte", idx_file({1}, {5}));
  const auto test = open_dataset(folder.path(), labelled(kIdxShape, Split::test));
  EXPECT_EQ(values_of(*test), ramp(2, 8, 255));
  EXPECT_THAT(labels_of(*test), ElementsAre(5));
  EXPECT_EQ(open_dataset(folder.path(), labelled(kIdxShape))->size(), 2U);
}

TEST_F(Idx, AnUnpackedCopyIsNotASecondSet) {
  put(folder / "train-images-idx3-ubyte", idx_file({2, 1, 2}, {0, 1, 2, 3}));
  EXPECT_EQ(open_dataset(folder.path(), labelled(kIdxShape))->size(), 2U);
  put(folder / "letters-train-images-idx3-ubyte", "");
  EXPECT_THAT(reading(folder.path(), labelled(kIdxShape)), fails_with("several", "letters"));
}

TEST_F(Idx, WideElementsAreBigEndian) {
  put(images, idx_file({1, 1, 2}, {1, 2, '\xFF', '\xFE'}, 0x0B));
  EXPECT_THAT(values_of(*open_dataset(images, unlabelled(kIdxShape))), ElementsAre(258, -2));
}

TEST_F(Idx, SaysWhatIsWrongWithTheLabels) {
  EXPECT_THAT(reading(labels, labelled(kIdxShape)), fails_with("holds labels"));
  put(labels, idx_file({1}, {7}));
  EXPECT_THAT(reading(images, labelled(kIdxShape)), fails_with("2 samples", "1 labels"));
  std::filesystem::remove(labels);
  EXPECT_THAT(reading(images, labelled(kIdxShape)), fails_with("train-labels-idx1-ubyte"));
}

TEST_F(Idx, RefusesEveryTruncation) {
  const std::string whole = read_file(images);
  for (std::size_t size = 0; size < whole.size(); ++size) {
    put(images, whole.substr(0, size));
    EXPECT_THAT(reading(images, labelled(kIdxShape)), fails_with("train-images")) << size;
  }
}

TEST_F(Idx, RefusesAbsurdSizes) {
  put_gzipped(images, idx_file({~0U, ~0U, ~0U}, "abcd"));
  EXPECT_THAT(reading(images, labelled(kIdxShape)), fails_with("4294967295", "more than it holds"));
}

}  // namespace
}  // namespace eftrain::data
