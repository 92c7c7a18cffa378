#include <set>

#include "graph/builder.h"
#include "graph/evaluate.h"
#include "graph/sketch.h"
#include "support/file.h"

namespace eftrain::graph::test {
namespace {

/// Gives each value a number of its own, saves, and expects to find them all again.
onnx::ModelProto expect_new_values_kept(Model model) {
  float next = 100;
  std::set<std::string> names;
  for (Parameter& parameter : model.parameters()) {
    for (float& value : parameter.values) value = ++next;
    EXPECT_TRUE(names.insert(parameter.name).second) << parameter.name;
  }
  const Network again = Model::parse(model.serialize(), "again").network();
  EXPECT_EQ(again.parameters.size(), names.size());
  for (std::size_t id = 0; id < again.parameters.size(); ++id) {
    EXPECT_EQ(again.parameters[id].name, model.parameters().at(id).name);
    EXPECT_EQ(again.parameters[id].values, model.parameters().at(id).values);
  }
  return written(model);
}

TEST(Model, AnUntrainedModelIsWrittenBackByteForByte) {
  const TemporaryFolder folder;
  for (const std::string name : {"paper-vgg-bn-small", "more-ecg-1d", "more-mobilenet"}) {
    const std::filesystem::path path = test_file("parity/" + name + "/model.onnx");
    Model::load(path).save(folder / "out.onnx");
    EXPECT_TRUE(read_file(folder / "out.onnx") == read_file(path)) << name;
  }
}

TEST(Model, KeepsNewerVersionsUnknownFieldsAndDeadNodes) {
  Sketch m({1, 3}, 99);
  m.proto.set_ir_version(99);
  m.add("Sigmoid", {"x"});
  m.add("Relu", {"x"});
  m.graph().mutable_node(1)->mutable_unknown_fields()->AddLengthDelimited(1000, "future");
  EXPECT_EQ(m.network().layers.size(), 1U);
  EXPECT_EQ(m.load().serialize(), m.proto.SerializeAsString());
}

TEST(Model, SortsLayersButNotNodes) {
  Sketch m = Sketch({1, 3}).then("Relu").then("Add", {"x"});
  m.graph().mutable_node()->SwapElements(0, 1);
  EXPECT_EQ(m.network().layers[0].name, "Relu0");
  EXPECT_EQ(written(m.load()).graph().node(0).name(), "Add1");
}

TEST(Model, UntiesInitialisersMergedThroughIdentityNodes) {
  Model model = Model::load(test_file("parity/more-untrained-bn/model.onnx"));
  EXPECT_EQ(model.parameters()[1].name, "0.1.weight");
  EXPECT_EQ(model.parameters()[4].name, "0.1.running_var");
  const onnx::GraphProto graph = expect_new_values_kept(std::move(model)).graph();
  EXPECT_EQ(graph.node_size(), 15);
  EXPECT_EQ(graph.initializer_size(), 12);
  EXPECT_EQ(graph.node(0).input(0), "1.1.running_var.untied1");
}

TEST(Model, UntiesANameUsedTwice) {
  Sketch m({1, 2});
  m.proto.set_ir_version(3);
  const std::string weight = m.add("Transpose", {m.floats({2, 2})});
  m.graph().add_input()->set_name("t0");
  m.add("MatMul", {"x", weight});
  m.then("MatMul", {weight}).then("MatMul", {"t0"});
  EXPECT_EQ(evaluate(Model::parse(m.load().serialize(), "again").network()), evaluate(m.network()));
  const onnx::GraphProto graph = expect_new_values_kept(m.load()).graph();
  EXPECT_EQ(graph.initializer_size(), 3);
  EXPECT_EQ(graph.input_size(), 4);
}

TEST(Model, TrainingLeavesAConstantThatSharesABiasAlone) {
  Sketch m({1, 1});
  const std::string zero = m.floats({1}, {0});
  m.then("Gemm", {m.floats({1, 1}), zero}).then("Clip", {zero});
  EXPECT_THAT(expect_new_values_kept(m.load()).graph().initializer(0).float_data(), ElementsAre(0));
}

TEST(Model, WritesThroughAReshapeIntoAConstantNode) {
  Sketch m({1, 3});
  m.floats({6});
  m.add("Constant", {});
  onnx::AttributeProto& value = *m.graph().mutable_node(0)->add_attribute();
  value.set_name("value");
  value.set_type(onnx::AttributeProto::TENSOR);
  *value.mutable_t() = m.tensor(0);
  m.graph().clear_initializer();
  m.add("MatMul", {"x", m.add("Reshape", {"Constant0", m.integers({3, 2})})});
  EXPECT_THAT(m.network().parameters[0].values, ElementsAre(1, 3, 5, 2, 4, 6));
  EXPECT_EQ(expect_new_values_kept(m.load()).graph().initializer_size(), 1);
}

TEST(Model, StoresMetadata) {
  Model model = Sketch({1, 3}).then("Relu").load();
  EXPECT_EQ(model.metadata("classes"), std::nullopt);
  model.set_metadata("classes", "a");
  model.set_metadata("classes", "b");
  EXPECT_EQ(Model::parse(model.serialize(), "again").metadata("classes"), "b");
  EXPECT_EQ(written(model).metadata_props_size(), 1);
}

TEST(Model, ExportsEveryKindOfLayer) {
  NetworkBuilder net({2, 9, 8});
  net.relu(net.conv(0, 4, {{3, 1, 2, 2, 1}, {2, 1, 1, 0, 1}}, {.groups = 2}), {.ceiling = 6});
  net.max_pool(net.batch_norm(net.last()), square_window(3, 2), Rounding::kCeil);
  net.average_pool(net.last(), {{2, 1, 2, 1, 1}, {}}, /*count_padding=*/true);
  const TensorId pooled = net.global_average_pool(net.last());
  const TensorId hidden = net.relu(net.batch_norm(net.dense(pooled, 4)), {0.1F, std::nullopt});
  net.conv(net.add(hidden, pooled), 3, {});
  const Model model = Model::from_network(net.finish(Head::kLogSoftmax), "all");
  EXPECT_EQ(evaluate(Model::parse(model.serialize(), "again").network()),
            evaluate(model.network()));
}

}  // namespace
}  // namespace eftrain::graph::test
