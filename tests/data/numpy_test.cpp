#include <cmath>

#include "data/arrays/array_dataset.h"
#include "data/arrays/npy.h"
#include "data/arrays/npy_reader.h"
#include "data/io/zip_archive.h"
#include "data/samples.h"

namespace eftrain::data {
namespace {

std::string npy_file(const std::string& descr, const std::string& shape, std::string_view data) {
  const std::string header =
      "{'descr': " + descr + ", 'fortran_order': False, 'shape': " + shape + ", }\n";
  std::string bytes(kNpyMagic);
  bytes += {2, 0, static_cast<char>(header.size()), 0, 0, 0};
  return bytes.append(header).append(data);
}

TEST(Npz, ReadsStoredFloatsAsTheyAre) {
  const auto set = open_dataset(fixture("stored.npz"), labelled(kFixtureShape));
  EXPECT_EQ(values_of(*set), ramp(48));
  EXPECT_THAT(labels_of(*set), ElementsAre(2, 0));
  EXPECT_THAT(set->describe(1), ::testing::EndsWith("stored.npz: sample 1"));
}

TEST(Npz, ReadsEveryTypeInBothByteOrders) {
  const ZipArchive archive(fixture("dtypes.npz"));
  const std::vector<std::string> names = archive.entry_names();
  ASSERT_EQ(names.size(), 13U);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const Array array = read_npy(archive.open(i, names[i]), i % 2 == 0 ? 0 : 1000);
    const auto set = array_dataset({names[i], array, {}}, unlabelled(kFixtureShape));
    EXPECT_EQ(values_of(*set), ramp(48)) << names[i];
  }
}

TEST(Npz, ReadsFortranOrderChannelsLastAndOneHot) {
  const auto set = open_dataset(fixture("fortran-nhwc.npz"), labelled(kFixtureShape));
  EXPECT_EQ(values_of(*set), ramp(48));
  EXPECT_THAT(labels_of(*set), ElementsAre(2, 0));
}

TEST(Npz, PicksKerasSplitsAndScalesBytes) {
  const auto path = fixture("keras.npz");
  EXPECT_EQ(values_of(*open_dataset(path, labelled(kFixtureShape))), ramp(48, 0, 255));
  const auto test = open_dataset(path, labelled(kFixtureShape, Split::test));
  EXPECT_EQ(values_of(*test), ramp(24, 24, 255));
  EXPECT_THAT(labels_of(*test), ElementsAre(0));
}

TEST(Npz, SaysWhatIsMissingOrWrong) {
  const DatasetOptions options = labelled(kFixtureShape);
  EXPECT_THAT(reading(fixture("objects.npz"), options), fails_with("objects.npz", "object array"));
  EXPECT_THAT(reading(fixture("other-keys.npz"), options), fails_with("'x'", "'photos'"));
  EXPECT_THAT(reading(fixture("no-labels.npz"), options), fails_with("no array 'y'"));
  EXPECT_FALSE(open_dataset(fixture("no-labels.npz"), unlabelled(kFixtureShape))->has_labels());
  EXPECT_THAT(reading(fixture("stored.npz"), labelled({3, 4, 2})),
              fails_with("stored.npz", "(2, 3, 2, 4)", "(N, 3, 4, 2)"));
}

TEST(Npz, ChecksumCatchesAChangedValue) {
  const TemporaryFolder folder;
  std::string bytes = read_file(fixture("stored.npz"));
  bytes[bytes.find(kNpyMagic) + 128 + 20] ^= 1;
  EXPECT_THAT(reading(put(folder / "x.npz", bytes), labelled(kFixtureShape)),
              fails_with("x.npz", "corrupt"));
}

TEST(Npy, WritesTheBytesThatNumPyWrites) {
  const std::vector<std::int64_t> dims = {2, 3, 2, 4};
  EXPECT_EQ(encode_npy(ramp(48), dims), read_file(fixture("float32.npy")));
  EXPECT_THAT(encode_npy(ramp(2), std::span(dims).first(1)), ::testing::HasSubstr("(2,)"));
  EXPECT_THROW(encode_npy(ramp(47), dims), std::invalid_argument);
}

TEST(Npy, ServesOnlyWhereNoLabelsAreNeeded) {
  EXPECT_EQ(values_of(*open_dataset(fixture("float32.npy"), unlabelled(kFixtureShape))), ramp(48));
  EXPECT_THAT(reading(fixture("float32.npy"), labelled(kFixtureShape)), fails_with("no labels"));
}

TEST(Npy, RefusesBadHeaders) {
  const TemporaryFolder folder;
  const auto open = [&](const std::string& descr, const std::string& shape) {
    return reading(put(folder / "x.npy", npy_file(descr, shape, "abcd")), unlabelled({1, 2, 2}));
  };
  EXPECT_NO_THROW(open("'|u1'", "(1L, 4L)")());
  EXPECT_THAT(open("'|u1'", "(2, 4)"), fails_with("x.npy", "truncated"));
  EXPECT_THAT(open("'|u1'", "(3,)"), fails_with("more data"));
  EXPECT_THAT(open("'|u1'", "(0, 4)"), fails_with("empty"));
  EXPECT_THAT(open("'|u1'", "(4294967296, 4294967296, 4)"), fails_with("more than it holds"));
  EXPECT_THAT(open("'|u1'", "(99999999999999999999,)"), fails_with("corrupt"));
  EXPECT_THAT(open("'|u1'", "(-1, 4)"), fails_with("corrupt"));
  EXPECT_THAT(open("'<c8'", "(1,)"), fails_with("'c8'"));
  EXPECT_THAT(open("'<U1'", "(1,)"), fails_with("text"));
  EXPECT_THAT(open("[('a', '<f4')]", "(1,)"), fails_with("structured"));
}

TEST(Half, ConvertsEveryKindOfValue) {
  EXPECT_EQ(static_cast<float>(Half{0xC100}), -2.5F);
  EXPECT_EQ(static_cast<float>(Half{0x7BFF}), 65504.0F);
  EXPECT_EQ(static_cast<float>(Half{0x0003}), 0x3p-24F);
  EXPECT_TRUE(std::isinf(static_cast<float>(Half{0x7C00})));
  EXPECT_TRUE(std::isnan(static_cast<float>(Half{0x7E00})));
}

TEST(Npz, ArraysLeftOnDiskReadTheSameInAnyOrder) {
  for (const char* name : {"stored.npz", "keras.npz", "float32.npy"}) {
    DatasetOptions options = unlabelled(kFixtureShape);
    const auto held = open_dataset(fixture(name), options);
    options.most_held_bytes = 0;
    const auto streamed = open_dataset(fixture(name), options);
    for (std::size_t index = held->size(); index-- > 0;) {
      EXPECT_EQ(sample_of(*streamed, index), sample_of(*held, index)) << name;
    }
  }
}

}  // namespace
}  // namespace eftrain::data
