#include "graph/sketch.h"
#include "support/file.h"

namespace eftrain::graph::test {
namespace {

class ExternalData : public ::testing::Test {
 protected:
  ExternalData() {
    std::filesystem::create_directory(folder / "model");
    const std::vector<float> values{1, 2, 3};
    const std::string_view bytes(reinterpret_cast<const char*>(values.data()), 12);
    write_file(folder / "model/w.bin", bytes);
    write_file(folder / "outside.bin", bytes);
  }

  [[nodiscard]] Model load(const std::string& location, const std::string& offset = "4") const {
    Sketch m({1, 2});
    m.then("MatMul", {m.floats({2, 1})});
    m.tensor(0).clear_float_data();
    m.tensor(0).set_data_location(onnx::TensorProto::EXTERNAL);
    for (const auto& [key, value] : {std::pair{"location", location}, {"offset", offset}}) {
      auto& entry = *m.tensor(0).add_external_data();
      entry.set_key(key);
      entry.set_value(value);
    }
    write_file(folder / "model/m.onnx", m.proto.SerializeAsString());
    return Model::load(folder / "model/m.onnx");
  }

  TemporaryFolder folder;
};

TEST_F(ExternalData, IsReadAndWrittenBackInline) {
  const Model again = Model::parse(load("w.bin").serialize(), "again");
  EXPECT_THAT(again.network().parameters[0].values, ElementsAre(2, 3));
}

TEST_F(ExternalData, StaysInTheModelsFolder) {
  std::filesystem::create_symlink(folder / "outside.bin", folder / "model/link.bin");
  const std::string absolute = folder / "outside.bin";
  for (const char* location : {"../outside.bin", "link.bin", absolute.c_str()}) {
    EXPECT_THAT([&] { return load(location); }, fails_with("outside the model's folder"));
  }
}

TEST_F(ExternalData, MayBeLinkedAsTheModelIs) {
  const std::string expected = load("w.bin").serialize();
  std::filesystem::rename(folder / "model/w.bin", folder / "model/blob");
  std::filesystem::create_directory(folder / "snapshot");
  std::filesystem::create_symlink("../model/m.onnx", folder / "snapshot/m.onnx");
  std::filesystem::create_symlink("../model/blob", folder / "snapshot/w.bin");
  const auto load_linked = [&] { return Model::load(folder / "snapshot/m.onnx"); };
  EXPECT_EQ(load_linked().serialize(), expected);

  EXPECT_EQ(load("../model/blob").serialize(), expected);
  EXPECT_THAT(load_linked, fails_with("outside the model's folder"));
}

TEST_F(ExternalData, MustBeThereAndWhole) {
  EXPECT_THAT([&] { return load("gone.bin"); }, fails_with("m.onnx", "'gone.bin'", "missing"));
  EXPECT_THAT([&] { return load("w.bin", "16"); }, fails_with("beyond the end"));
  EXPECT_THAT([&] { return load("w.bin", "8"); }, fails_with("dims need 8"));
  EXPECT_THAT([&] { return load("w.bin", "-1"); }, fails_with("'-1'", "offset"));
}

}  // namespace
}  // namespace eftrain::graph::test
