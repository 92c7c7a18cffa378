#include <cmath>

#include "graph/sketch.h"
#include "support/file.h"
#include "support/random.h"

namespace eftrain::graph::test {
namespace {

Sketch one_layer(const Dims& input = {1, 3}, int opset = 13) {
  Sketch m(input, opset);
  return m.then("MatMul", {m.floats({3, 2})});
}

TEST(Malformed, SaysWhatAFileIsInstead) {
  const auto parsing = [](const std::string& bytes) {
    return [bytes] { return Model::parse(bytes, "m.onnx"); };
  };
  EXPECT_THAT(parsing(""), fails_with("m.onnx: the file is empty"));
  EXPECT_THAT(parsing("a,b\n1,2\n"), fails_with("not an ONNX file"));
  EXPECT_THAT(parsing("version https://git-lfs.github.com/spec/v1\n"), fails_with("git lfs pull"));
  EXPECT_THAT(parsing("PK\x03\x04"), fails_with("torch.onnx.export"));
  EXPECT_THAT([] { return Model::load("absent.onnx"); }, fails_with("absent.onnx: cannot read"));
  const std::string whole = one_layer().proto.SerializeAsString();
  for (std::size_t size = 1; size < whole.size(); ++size) {
    EXPECT_THAT(parsing(whole.substr(0, size)), fails_with("truncated")) << size;
  }
}

TEST(Malformed, ListsAllUnsupportedOperatorsAtOnce) {
  expect_refused(one_layer().then("Exp"),
                 "node 'Exp1' is an Exp, which eftrain cannot train.\n"
                 "       Supported operators: docs/models.md");
  Sketch m = one_layer().then("Tan").then("Min", {"x"}).then("Tan").then("Relu");
  m.graph().mutable_node(4)->set_domain("com.example");
  expect_refused(m, "4 nodes", "Tan: node 'Tan1' and 1 more", "Min: node 'Min2'",
                 "com.example.Relu: node 'Relu4'");
}

TEST(Malformed, NoAttributeOrInputIsIgnored) {
  expect_refused(one_layer().then("Relu", {}, {{"slope", 1}}), "'Relu1'", "attribute 'slope'");
  expect_refused(one_layer().then("LeakyRelu", {}, {{"alpha", 1}}), "'alpha' is INT, not FLOAT");
  expect_refused(one_layer().then("Relu", {"x"}), "2 inputs");
  expect_refused(one_layer().then("Gemm"), "input 2 is missing");
  expect_refused(one_layer().then("Cast", {}, {{"to", 6}}), "INT32");
}

TEST(Malformed, ChecksTensors) {
  Sketch m = one_layer();
  m.tensor(0).set_float_data(4, NAN);
  expect_refused(m, "'t0' holds an infinity or a NaN");
  m.tensor(0).set_raw_data("12345");
  expect_refused(m, "'t0' has 5 bytes of data, but its dims need 24");
  m.tensor(0).set_dims(1, 500'000'000);
  expect_refused(m, "'t0' has 5 bytes");
  m.tensor(0).set_data_type(onnx::TensorProto::BFLOAT16);
  expect_refused(m, "'t0' is BFLOAT16");
  m.tensor(0).set_dims(1, INT64_MAX);
  expect_refused(m, "'t0'", "2^31");
}

TEST(Malformed, ChecksTheSignature) {
  expect_refused(one_layer({1, kAnySize}), "input 'x': its channels have no fixed number");
  expect_refused(one_layer({1, 3, 2, 2, 2}), "5 axes");
  expect_refused(one_layer({1, 3, 1 << 20, 1 << 20}), "2^31");
  Sketch m = one_layer();
  m.graph().mutable_input(0)->mutable_type()->mutable_tensor_type()->set_elem_type(2);
  expect_refused(m, "UINT8");
  m.graph().add_input()->set_name("mask");
  expect_refused(m, "2 inputs ('x', 'mask')");
}

TEST(Malformed, ChecksTheWiring) {
  expect_refused(Sketch({1, 3}), "no layers");
  expect_refused(Sketch({1, 3}).then("Flatten").then("Softmax"), "no layers");
  expect_refused(one_layer().then("Shape"), "does not depend on the input");
  expect_refused(one_layer().then("Add", {"Relu2"}).then("Relu"), "cycle", "'Add1'");
  expect_refused(one_layer().then("Add", {"ghost"}), "'Add1' reads 'ghost'");
  Sketch m = one_layer().then("Dropout").then("Add", {"mask"});
  m.graph().mutable_node(1)->add_output("mask");
  expect_refused(m, "'mask' is an extra output");
  m.graph().mutable_node(1)->add_output("t0");
  expect_refused(m, "defines 't0' twice");
}

TEST(Malformed, ADamagedFileIsRefusedOrLoadsAgainWhenSaved) {
  Random random(1);
  for (const std::string name : {"signal", "residual"}) {
    const std::string whole = read_file(test_file("graph/fixtures/" + name + "-torchscript.onnx"));
    for (int trial = 0; trial < 1500; ++trial) {
      std::string bytes = whole;
      char& byte = bytes[random.below(bytes.size())];
      byte = static_cast<char>(byte ^ (1 << random.below(8)));
      std::string saved;
      try {
        saved = Model::parse(bytes, name).serialize();
      } catch (const InputError&) {
        continue;
      }
      ASSERT_EQ(Model::parse(saved, name).serialize(), saved) << name << " " << trial;
    }
  }
}

}  // namespace
}  // namespace eftrain::graph::test
