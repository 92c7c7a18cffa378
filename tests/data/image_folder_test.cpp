#include "data/samples.h"

namespace eftrain::data {
namespace {

class ImageFolder : public ::testing::Test {
 protected:
  void add(std::initializer_list<const char*> names) const {
    for (const char* name : names) put(root / name, read_file(fixture("images/tiny.png")));
  }
  [[nodiscard]] std::unique_ptr<Dataset> open() const { return open_dataset(root.path(), options); }
  [[nodiscard]] auto opening() const { return reading(root.path(), options); }

  const TemporaryFolder root;
  DatasetOptions options = labelled({3, 2, 3});
};

TEST_F(ImageFolder, SortsClassesAndFindsImagesAtAnyDepthByContent) {
  add({"猫/一.png", "ant/deep/er/b.JPG", "ant/z.png", "Zebra/no-extension", "10/a.png",
       "9/a.webp"});
  const auto set = open();
  EXPECT_THAT(set->class_names(), ElementsAre("10", "9", "Zebra", "ant", "猫"));
  EXPECT_THAT(labels_of(*set), ElementsAre(0, 1, 2, 3, 3, 4));
  EXPECT_EQ(set->describe(4), root / "ant/deep/er/b.JPG");
  EXPECT_EQ(sample_of(*set, 4), sample_of(*set, 0));
}

TEST_F(ImageFolder, SkipsStraysAndLinkLoops) {
  add({"a/1.png", "b/1.png", ".cache/1.png", "__MACOSX/a/1.png"});
  for (const char* name : {".DS_Store", "README", "a/._1.png", "a/Thumbs.db", "b/notes.txt"}) {
    put(root / name, "stray");
  }
  std::filesystem::create_directory_symlink(root.path(), root / "a/loop");
  EXPECT_THAT(labels_of(*open()), ElementsAre(0, 1));
}

TEST_F(ImageFolder, DropsNoPictureSilently) {
  add({"a/1.png"});
  put(root / "a/2.HEIC", "whatever");
  EXPECT_THAT(opening(), fails_with("2.HEIC", "convert"));
  std::filesystem::remove(root / "a/2.HEIC");
  put(root / "a/3", "GIF89a");
  EXPECT_THAT(opening(), fails_with("a/3", "convert"));
  add({"loose.png"});
  EXPECT_THAT(opening(), fails_with("loose.png", "no label"));
}

TEST_F(ImageFolder, DecodesOnlyWhenRead) {
  add({"a/1.png"});
  put(root / "a/2.jpg", "<html>");
  const auto set = open();
  EXPECT_NO_THROW(sample_of(*set, 0));
  EXPECT_THAT([&] { sample_of(*set, 1); }, fails_with("2.jpg", "not a JPEG or PNG"));
}

TEST_F(ImageFolder, KnownNamesFixTheLabels) {
  add({"b/1.png", "c/1.png"});
  options.class_names = {"c", "a", "b"};
  EXPECT_THAT(labels_of(*open()), ElementsAre(2, 0));
  add({"d/1.png"});
  EXPECT_THAT(opening(), fails_with("unknown class 'd'", "'c', 'a', 'b'"));
}

TEST_F(ImageFolder, SplitsShareTheTrainingClasses) {
  add({"train/a/1.png", "train/b/1.png", "test/1.png"});
  add({"val/b/1.png", "extras/1.png"});
  EXPECT_THAT(labels_of(*open()), ElementsAre(0, 1));
  options.split = Split::test;
  EXPECT_THAT(labels_of(*open()), ElementsAre(1));
  options.need_labels = false;
  EXPECT_EQ(open()->describe(0), root / "test/1.png");
}

TEST_F(ImageFolder, TrainCanBeAClass) {
  add({"bus/1.png", "test/1.png", "train/1.png"});
  EXPECT_THAT(open()->class_names(), ElementsAre("bus", "test", "train"));
}

TEST_F(ImageFolder, AFlatFolderServesWithoutLabels) {
  add({"2.png", "1.png"});
  options.need_labels = false;
  EXPECT_FALSE(open()->has_labels());
  EXPECT_EQ(open()->describe(1), root / "2.png");
}

TEST_F(ImageFolder, RefusesTooFewImagesOrTooManyClasses) {
  EXPECT_THAT(opening(), fails_with("empty"));
  add({"a/1.png", "c/1.png"});
  std::filesystem::create_directory(root / "b");
  EXPECT_THAT(opening(), fails_with("/b: ", "no JPEG or PNG"));
  options.split = Split::test;
  EXPECT_THAT(labels_of(*open()), ElementsAre(0, 2));
  options.classes = 2;
  EXPECT_THAT(opening(), fails_with("3 classes", "model has 2"));
}

}  // namespace
}  // namespace eftrain::data
