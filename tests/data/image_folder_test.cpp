#include <fmt/core.h>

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
  EXPECT_THAT(opening(), fails_with("a/3", "GIF"));
  add({"loose.png"});
  EXPECT_THAT(opening(), fails_with("loose.png", "no label"));
}

TEST_F(ImageFolder, NamesEveryUnreadablePictureOrSkipsThem) {
  for (int number = 0; number < 40; ++number) add({fmt::format("a/{}.png", number).c_str()});
  add({"b/1.png"});
  put(root / "a/page.jpg", "<html>");
  put(root / "a/cut.jpg", read_file(fixture("images/large.jpg")).substr(0, 2000));
  std::filesystem::create_symlink("absent", root / "b/0.png");
  EXPECT_THAT(opening(),
              fails_with("3 of its 44", "page.jpg", "cut.jpg", "b/0.png", "--skip-unreadable"));
  options.skip_unreadable = true;
  const auto set = open();
  EXPECT_THAT(set->reading().skipped,
              ElementsAre(root / "a/cut.jpg", root / "a/page.jpg", root / "b/0.png"));
  EXPECT_EQ(set->size(), 41U);
  EXPECT_EQ(set->label(39), 0);
  EXPECT_EQ(set->label(40), 1);
}

TEST_F(ImageFolder, APictureThatGoesBadLaterIsNamed) {
  add({"a/1.png"});
  const auto set = open();
  put(root / "a/1.png", "");
  EXPECT_THAT([&] { sample_of(*set, 0); }, fails_with("a/1.png", "when the run began"));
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
  EXPECT_THAT(open()->reading().warnings, ElementsAre(::testing::HasSubstr("like a split")));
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
  EXPECT_THAT(opening(), fails_with("/b: ", "no images"));
  options.split = Split::test;
  EXPECT_THAT(labels_of(*open()), ElementsAre(0, 2));
  options.classes = 2;
  EXPECT_THAT(opening(), fails_with("3 classes", "model has 2"));
}

TEST_F(ImageFolder, LooksThroughWrappers) {
  add({"x/photos/photos/cats/1.png", "x/photos/photos/dogs/1.png", "__MACOSX/x/1.png"});
  put(root / "x/docs/licence.txt", "text");
  std::filesystem::create_directory_symlink(root.path(), root / "x/photos/photos/cats/loop");
  EXPECT_THAT(open()->class_names(), ElementsAre("cats", "dogs"));
}

TEST_F(ImageFolder, AKnownClassIsNoWrapper) {
  add({"train/cats/1.png", "train/dogs/1.png", "val/dogs/2023/1.png", "val/dogs/2024/1.png"});
  options.split = Split::test;
  EXPECT_THAT(labels_of(*open()), ElementsAre(1, 1));
  options.class_names = {"dogs", "cats"};
  EXPECT_THAT(labels_of(*open_dataset(root / "val", options)), ElementsAre(0, 0));
}

TEST_F(ImageFolder, KnowsTheUsualNamesOfSplits) {
  for (const auto& [train, test] : {std::pair<std::string, std::string>{"training_set", "test_set"},
                                    {"seg_train/seg_train", "seg_test/seg_test"},
                                    {"TRAIN", "Valid"},
                                    {"TrainingData", "ValidationData"},
                                    {"train2017", "val2017"},
                                    {"trainset", "dev"},
                                    {"Train Images", "Testing Images"}}) {
    std::filesystem::remove_all(root / "set");
    for (const std::string& name :
         {train + "/a", train + "/b", test + "/b", std::string("seg_pred")}) {
      add({("set/" + name + "/1.png").c_str()});
    }
    options.split = Split::train;
    EXPECT_THAT(labels_of(*open()), ElementsAre(0, 1)) << train;
    options.split = Split::test;
    EXPECT_THAT(labels_of(*open()), ElementsAre(1)) << test;
  }
}

TEST_F(ImageFolder, ClassesMayHoldASplitsWord) {
  add({"x/valid/1.png", "x/invalid/1.png", "y/toy_train/1.png", "y/steam_train/1.png"});
  EXPECT_THAT(open_dataset(root / "x", options)->class_names(), ElementsAre("invalid", "valid"));
  EXPECT_THAT(open_dataset(root / "y", options)->class_names(),
              ElementsAre("steam_train", "toy_train"));
}

TEST_F(ImageFolder, TwoTrainingFoldersAreTheUsersChoice) {
  add({"train_a/x/1.png", "train_b/x/1.png", "test/x/1.png"});
  EXPECT_THAT(opening(), fails_with("'train_a'", "'train_b'"));
}

TEST_F(ImageFolder, WarnsIfClassesLookLikeALevelAbove) {
  add({"one/cats/1.png", "one/dogs/1.png", "two/cats/1.png", "two/dogs/1.png"});
  EXPECT_THAT(open()->reading().warnings, ElementsAre(::testing::HasSubstr("same subfolders")));
}

TEST_F(ImageFolder, SomeOfAModelsClassesGoByNumberOrAreDoubted) {
  add({"numbers/5/1.png", "numbers/07/1.png", "names/cats/1.png", "names/dogs/1.png"});
  options.classes = 10;
  EXPECT_THAT(labels_of(*open_dataset(root / "numbers", options)), ElementsAre(7, 5));
  EXPECT_THAT(open_dataset(root / "names", options)->reading().warnings,
              ElementsAre(::testing::HasSubstr("--classes 2")));
  options.split = Split::test;
  EXPECT_THAT(labels_of(*open_dataset(root / "numbers", options)), ElementsAre(7, 5));
  EXPECT_THAT(reading(root / "names", options), fails_with("10 outputs", "--class-names"));
}

TEST_F(ImageFolder, AnAccentIsOneNameInAnyForm) {
  add({"e\u0301cole/1.png", "fleur/1.png"});
  EXPECT_THAT(open()->class_names(), ElementsAre("fleur", "\u00E9cole"));
  for (const char* stored : {"\u00E9cole", "e\u0301cole", "\351cole"}) {
    options.class_names = {stored, "fleur"};
    EXPECT_THAT(labels_of(*open()), ElementsAre(1, 0));
  }
}

TEST_F(ImageFolder, AZipIsAFolder) {
  const auto set = open_dataset(fixture("folders.zip"), options);
  EXPECT_THAT(labels_of(*set), ElementsAre(0, 1));
  EXPECT_EQ(set->describe(1), fixture("folders.zip/set/train/b/1.png"));
  EXPECT_EQ(sample_of(*set, 1),
            values_of(*open_dataset(fixture("images/tiny.png"), unlabelled(options.shape))));
  EXPECT_EQ(open_dataset(fixture("folders.zip/set/val"), options)->size(), 1U);
}

}  // namespace
}  // namespace eftrain::data
