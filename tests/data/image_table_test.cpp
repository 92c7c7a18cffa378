#include "data/samples.h"

namespace eftrain::data {
namespace {

class PictureTable : public ::testing::Test {
 protected:
  void add(std::initializer_list<const char*> names) const {
    for (const char* name : names) put(root / name, read_file(fixture("images/tiny.png")));
  }

  /// Each sample as "path=label".
  [[nodiscard]] std::string samples(const std::string& source = "") const {
    const auto set = open_dataset(root / source, options);
    std::string text;
    for (std::size_t index = 0; index < set->size(); ++index) {
      text += (index == 0 ? "" : " ") + set->describe(index).substr((root / "").string().size());
      if (set->has_labels()) text += "=" + std::to_string(set->label(index));
    }
    return text;
  }
  [[nodiscard]] auto opening(const std::string& source = "") const {
    return reading(root / source, options);
  }
  [[nodiscard]] std::vector<std::string> warnings() const {
    return open_dataset(root.path(), options)->reading().warnings;
  }

  const TemporaryFolder root;
  DatasetOptions options = labelled({3, 2, 3});
};

TEST_F(PictureTable, GivesTheSameInEveryForm) {
  add({"train_images/0.png", "train_images/1.png", "test_images/0.png", "test_images/7.png"});
  put(root / "test.csv", "id\n7\n0\n");
  put(root / "sample_submission.csv", "id,label\n7,0\n0,0\n");
  for (const char* table :
       {"filename,label\n1.png,cat\n0.png,dog\n", "1.png,0\n0.png,1", "id,has_dog\n1,0\n0,1\n",
        "label;image\r\n0;1\r\n1;0\r\n", "1.png cat\n0.png dog\n",
        "My set\n\n,file,width,Class\n0,1.PNG,3,cat\n1,0.PNG,,dog\n",
        "path\tkind\nC:\\set\\train_images\\1.png\tcat\n./train_images/0.png\tdog\n"}) {
    put(root / "train.csv", table);
    for (const char* source : {"", "train.csv"}) {
      EXPECT_EQ(samples(source), "train_images/1.png=0 train_images/0.png=1") << table;
    }
    EXPECT_THAT(warnings(), ElementsAre()) << table;
  }
  options.split = Split::test;
  EXPECT_THAT(opening(), fails_with("test_images", "no table gives labels"));
  options.need_labels = false;
  EXPECT_EQ(samples("test.csv"), "test_images/7.png test_images/0.png");
}

TEST_F(PictureTable, MayLieInAFolderOfItsOwnAndNameTheSplits) {
  add({"images/a.jpg", "images/b.jpg", "images/c.jpg"});
  put(root / "annotations/all.csv", "name,split,breed\na,train,x\nb,val,y\nc,train,y\n");
  EXPECT_EQ(samples(), "images/a.jpg=0 images/c.jpg=1");
  options.split = Split::test;
  options.class_names = {"x", "y"};
  EXPECT_EQ(samples("annotations/all.csv"), "images/b.jpg=1");
}

TEST_F(PictureTable, OneTableForBothSplitsKeepsThemApart) {
  add({"train/a.png", "train/b.png", "test/c.png"});
  put(root / "labels.csv", "a.png,0\nc.png,1\nb.png,1\n");
  EXPECT_EQ(samples(), "train/a.png=0 train/b.png=1");
  options.split = Split::test;
  EXPECT_EQ(samples(), "test/c.png=1");
}

TEST_F(PictureTable, TrainingLabelsDoNotPassForTheTestSets) {
  add({"images/a.png", "images/my b.png"});
  put(root / "train.csv", "file,label\na.png,0\n");
  put(root / "test.csv", "my b.png\n");
  options.split = Split::test;
  EXPECT_THAT(opening(), fails_with("no table gives labels", "train.csv"));
  options.need_labels = false;
  EXPECT_EQ(samples("test.csv"), "images/my b.png");
}

TEST_F(PictureTable, FindsNumbersThatLostTheirZerosBesideOtherFolders) {
  add({"train_images/000.png", "train_images/010.png", "test_images/1.png", "plots/loss.png"});
  put(root / "train.csv", "id,label\n10,a\n0,b\n");
  EXPECT_EQ(samples(), "train_images/010.png=0 train_images/000.png=1");
}

TEST_F(PictureTable, FoldersNamedLikeSplitsMayBeClasses) {
  add({"bullet_train/a.png", "test_tube/b.png", "bus/c.png"});
  put(root / "labels.csv", "a.png,0\nb.png,1\nc.png,2\n");
  EXPECT_EQ(samples("labels.csv"), "bullet_train/a.png=0 test_tube/b.png=1 bus/c.png=2");
}

TEST_F(PictureTable, AMissingPictureIsUnreadableAndHasNoStandIn) {
  add({"train/a.png", "train/extra.png", "test/b.png"});
  put(root / "train.csv", "file,label\na.png,0\nb.png,1\n");
  EXPECT_THAT(opening(), fails_with("b.png", "--skip-unreadable"));
  options.skip_unreadable = true;
  EXPECT_EQ(samples(), "train/a.png=0");
  EXPECT_THAT(warnings(), ElementsAre(::testing::HasSubstr("extra.png")));
}

TEST_F(PictureTable, WhatIsAmbiguousIsRefused) {
  add({"images/a.png", "images/b.png", "images/b.jpg"});
  put(root / "labels.csv", "file,age,sex\na.png,1,0\n");
  EXPECT_THAT(opening(), fails_with("'age', 'sex'", "--label-column"));
  options.label_column = "age";
  EXPECT_EQ(samples(), "images/a.png=1");
  put(root / "labels.csv", "file,age\na,1\nb,0\n");
  EXPECT_THAT(opening(), fails_with("line 3", "b.jpg", "b.png"));
  put(root / "labels.csv", "file,age\na,1\na,0\n");
  EXPECT_THAT(opening(), fails_with("lines 2 and 3", "different labels"));
}

TEST_F(PictureTable, ClassFoldersWinButATableThatDiffersIsMentioned) {
  add({"one/a.png", "one/b.png", "two/c.png"});
  put(root / "labels.csv", "file,label\na.png,y\nb.png,y\nc.png,x\n");
  EXPECT_EQ(samples(), "one/a.png=0 one/b.png=0 two/c.png=1");
  EXPECT_THAT(warnings(), ElementsAre());
  put(root / "labels.csv", "file,label\na.png,y\nb.png,x\nc.png,x\n");
  EXPECT_THAT(warnings(), ElementsAre(::testing::HasSubstr("labels.csv")));
}

}  // namespace
}  // namespace eftrain::data
