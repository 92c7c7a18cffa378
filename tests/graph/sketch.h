#pragma once

#include <fmt/core.h>
#include <onnx/onnx_pb.h>

#include <numeric>
#include <string>
#include <variant>
#include <vector>

#include "graph/file/dims.h"
#include "graph/model.h"
#include "graph/operations.h"
#include "support/helpers.h"

namespace eftrain::graph::test {

using ::testing::ElementsAre;
using testing::fails_with;

inline constexpr std::int64_t kAnySize = -1;

struct Setting {
  std::string name;
  std::variant<int, float, std::string, Dims> value;
};

/// Writes a small ONNX model node by node. Its input is "x", and its output is the last node's.
/// Nodes and their outputs are named after the operator and the position: Conv0, Relu1...
class Sketch {
 public:
  explicit Sketch(const Dims& input, int opset = 13) {
    proto.set_ir_version(7);
    proto.add_opset_import()->set_version(opset);
    onnx::ValueInfoProto& x = *graph().add_input();
    x.set_name("x");
    onnx::TypeProto::Tensor& type = *x.mutable_type()->mutable_tensor_type();
    type.set_elem_type(onnx::TensorProto::FLOAT);
    for (const std::int64_t size : input) {
      auto& dim = *type.mutable_shape()->add_dim();
      size == kAnySize ? dim.set_dim_param("n") : dim.set_dim_value(size);
    }
    graph().add_output()->set_name("x");
  }

  onnx::GraphProto& graph() { return *proto.mutable_graph(); }
  onnx::TensorProto& tensor(int index) { return *graph().mutable_initializer(index); }

  /// An initialiser that holds `values`, or else 1, 2, 3...
  std::string floats(const Dims& dims, std::vector<float> values = {}) {
    if (values.empty()) {
      values.resize(checked_product(dims));
      std::iota(values.begin(), values.end(), 1.0F);
    }
    onnx::TensorProto& added = add_tensor(onnx::TensorProto::FLOAT, dims);
    added.mutable_float_data()->Add(values.begin(), values.end());
    return added.name();
  }

  std::string integers(const Dims& values) {
    onnx::TensorProto& added = add_tensor(onnx::TensorProto::INT64, {std::ssize(values)});
    added.mutable_int64_data()->Add(values.begin(), values.end());
    return added.name();
  }

  std::string add(const std::string& op, const std::vector<std::string>& inputs,
                  const std::vector<Setting>& settings = {}) {
    std::string name = fmt::format("{}{}", op, graph().node_size());
    onnx::NodeProto& node = *graph().add_node();
    node.set_op_type(op);
    node.set_name(name);
    node.add_output(name);
    for (const std::string& input : inputs) node.add_input(input);
    for (const Setting& setting : settings) set(*node.add_attribute(), setting);
    graph().mutable_output(0)->set_name(name);
    return name;
  }

  /// The same, with the previous node's output as the first input.
  Sketch& then(const std::string& op, std::vector<std::string> inputs = {},
               const std::vector<Setting>& settings = {}) {
    inputs.insert(inputs.begin(), graph().output(0).name());
    add(op, inputs, settings);
    return *this;
  }

  [[nodiscard]] Model load(const Reading& reading = {}) const {
    return Model::parse(proto.SerializeAsString(), "m.onnx", reading);
  }
  [[nodiscard]] Network network() const { return load().network(); }

  onnx::ModelProto proto;

 private:
  onnx::TensorProto& add_tensor(int type, const Dims& dims) {
    onnx::TensorProto& added = *graph().add_initializer();
    added.set_name(fmt::format("t{}", graph().initializer_size() - 1));
    added.set_data_type(type);
    added.mutable_dims()->Add(dims.begin(), dims.end());
    return added;
  }

  static void set(onnx::AttributeProto& attribute, const Setting& setting) {
    attribute.set_name(setting.name);
    if (const auto* integer = std::get_if<int>(&setting.value)) {
      attribute.set_type(onnx::AttributeProto::INT);
      attribute.set_i(*integer);
    } else if (const auto* real = std::get_if<float>(&setting.value)) {
      attribute.set_type(onnx::AttributeProto::FLOAT);
      attribute.set_f(*real);
    } else if (const auto* text = std::get_if<std::string>(&setting.value)) {
      attribute.set_type(onnx::AttributeProto::STRING);
      attribute.set_s(*text);
    } else {
      attribute.set_type(onnx::AttributeProto::INTS);
      for (const std::int64_t value : std::get<Dims>(setting.value)) attribute.add_ints(value);
    }
  }
};

template <typename... Parts>
void expect_refused(const Sketch& sketch, const Parts&... parts) {
  EXPECT_THAT([&] { return sketch.load(); }, fails_with("m.onnx: ", parts...));
}

/// The kinds of the layers, such as "Conv ReLU".
inline std::string kinds_of(const Network& network) {
  std::string kinds;
  for (const Layer& layer : network.layers) {
    kinds += fmt::format("{}{}", kinds.empty() ? "" : " ", display_name(layer.operation));
  }
  return kinds;
}

inline onnx::ModelProto written(const Model& model) {
  onnx::ModelProto proto;
  EXPECT_TRUE(proto.ParseFromString(model.serialize()));
  return proto;
}

inline std::filesystem::path test_file(const std::string& name) {
  return std::filesystem::path(EFTRAIN_TESTS_DIR) / name;
}

}  // namespace eftrain::graph::test
