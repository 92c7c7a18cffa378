#include "graph/file/export.h"

#include <onnx/onnx_pb.h>

#include <algorithm>
#include <stdexcept>

#include "graph/file/tensor_data.h"
#include "graph/operations.h"

namespace eftrain::graph {
namespace {

// Old enough for every runtime in use. HardSwish and AveragePool's dilations came later.
constexpr int kIrVersion = 7;
constexpr int kOpset = 13;
constexpr int kHardSwishOpset = 14;
constexpr int kDilatedAverageIrVersion = 9;
constexpr int kDilatedAverageOpset = 19;

onnx::AttributeProto& new_attribute(onnx::NodeProto& node, const char* name,
                                    onnx::AttributeProto::AttributeType type) {
  onnx::AttributeProto& attribute = *node.add_attribute();
  attribute.set_name(name);
  attribute.set_type(type);
  return attribute;
}

void set_integer(onnx::NodeProto& node, const char* name, int value) {
  new_attribute(node, name, onnx::AttributeProto::INT).set_i(value);
}

void set_real(onnx::NodeProto& node, const char* name, float value) {
  new_attribute(node, name, onnx::AttributeProto::FLOAT).set_f(value);
}

void set_integers(onnx::NodeProto& node, const char* name, const Dims& values) {
  new_attribute(node, name, onnx::AttributeProto::INTS)
      .mutable_ints()
      ->Add(values.begin(), values.end());
}

bool is_dilated(const Window& window) {
  return window.rows.dilation != 1 || window.columns.dilation != 1;
}

void set_window(onnx::NodeProto& node, const Window& window) {
  const auto& [rows, columns] = window;
  set_integers(node, "kernel_shape", {rows.kernel, columns.kernel});
  set_integers(node, "strides", {rows.stride, columns.stride});
  set_integers(node, "pads",
               {rows.pad_before, columns.pad_before, rows.pad_after, columns.pad_after});
  if (is_dilated(window)) set_integers(node, "dilations", {rows.dilation, columns.dilation});
}

void declare_batched(onnx::ValueInfoProto& value, const std::string& name, const Dims& dims) {
  value.set_name(name);
  onnx::TypeProto::Tensor& type = *value.mutable_type()->mutable_tensor_type();
  type.set_elem_type(onnx::TensorProto::FLOAT);
  type.mutable_shape()->add_dim()->set_dim_param("batch");
  for (const std::int64_t dim : dims) type.mutable_shape()->add_dim()->set_dim_value(dim);
}

class Exporter {
 public:
  Exporter(const Network& network, onnx::ModelProto& model)
      : network_(network),
        model_(model),
        graph_(*model.mutable_graph()),
        slots_(network.parameters.size()) {}

  std::vector<Slot> run() {
    const Shape& input = network_.input;
    tensors_.push_back({"input", false});
    declare_batched(*graph_.add_input(), "input", {input.channels, input.height, input.width});
    for (const Layer& layer : network_.layers) {
      std::visit([&](const auto& operation) { write(layer, operation); }, layer.operation);
    }

    const std::string logits = flattened(network_.logits(), "output");
    if (network_.head != Head::kLogits) {
      const char* const by_class = network_.head == Head::kSoftmax ? "Softmax" : "LogSoftmax";
      add_node(network_.head == Head::kSigmoid ? "Sigmoid" : by_class, "head", {logits});
    }
    const char* output = network_.head == Head::kLogits ? "logits" : "scores";
    graph_.mutable_node()->rbegin()->set_output(0, output);
    declare_batched(*graph_.add_output(), output, {network_.classes()});
    return std::move(slots_);
  }

 private:
  struct Tensor {
    std::string name;
    /// [batch, channels], as Gemm writes it, and not [batch, channels, height, width].
    bool flat;
  };

  void write(const Layer& layer, const Conv& conv) {
    const int inputs = network_.shape(layer.inputs[0]).channels / conv.groups;
    onnx::NodeProto& node = add_layer(
        "Conv", layer, {as_map(layer.inputs[0], layer.name)}, false,
        {layer.output.channels, inputs, conv.window.rows.kernel, conv.window.columns.kernel});
    set_window(node, conv.window);
    set_integer(node, "group", conv.groups);
  }

  void write(const Layer& layer, const Dense& /*dense*/) {
    const Dims weight{layer.output.channels, network_.shape(layer.inputs[0]).elements()};
    const std::string input = flattened(layer.inputs[0], layer.name);
    set_integer(add_layer("Gemm", layer, {input}, true, weight), "transB", 1);
  }

  void write(const Layer& layer, const BatchNorm& norm) {
    const Tensor input = tensors_[layer.inputs[0]];
    onnx::NodeProto& node =
        add_layer("BatchNormalization", layer, {input.name}, input.flat, {layer.output.channels});
    set_real(node, "epsilon", norm.epsilon);
    set_real(node, "momentum", norm.momentum);
  }

  void write(const Layer& layer, const Relu& relu) {
    const Tensor input = tensors_[layer.inputs[0]];
    if (relu.ceiling) {
      const std::vector inputs{input.name, constant(layer.name + ".min", {0}),
                               constant(layer.name + ".max", {*relu.ceiling})};
      add_layer("Clip", layer, inputs, input.flat);
    } else if (relu.negative_slope != 0) {
      set_real(add_layer("LeakyRelu", layer, {input.name}, input.flat), "alpha",
               relu.negative_slope);
    } else {
      add_layer("Relu", layer, {input.name}, input.flat);
    }
  }

  void write(const Layer& layer, const MaxPool& pool) { add_pool("MaxPool", layer, pool.window); }

  void write(const Layer& layer, const AveragePool& pool) {
    if (pool.window == whole_map(network_.shape(layer.inputs[0]))) {
      add_layer("GlobalAveragePool", layer, {as_map(layer.inputs[0], layer.name)}, false);
      return;
    }
    set_integer(add_pool("AveragePool", layer, pool.window), "count_include_pad",
                static_cast<int>(pool.count_padding));
    if (is_dilated(pool.window)) {
      model_.set_ir_version(kDilatedAverageIrVersion);
      need_opset(kDilatedAverageOpset);
    }
  }

  void write(const Layer& layer, const Activation& activation) {
    if (activation.kind != Activation::Kind::kHardSwish) refuse_to_write(layer);
    const Tensor input = tensors_[layer.inputs[0]];
    add_layer("HardSwish", layer, {input.name}, input.flat);
    need_opset(kHardSwishOpset);
  }

  void write(const Layer& layer, const Add& /*add*/) { add_binary("Add", layer); }
  void write(const Layer& layer, const Product& /*product*/) { add_binary("Mul", layer); }

  void add_binary(const char* op, const Layer& layer) {
    const bool flat = tensors_[layer.inputs[0]].flat && tensors_[layer.inputs[1]].flat;
    std::vector<std::string> inputs;
    for (const TensorId input : layer.inputs) {
      inputs.push_back(flat ? tensors_[input].name : as_map(input, layer.name));
    }
    add_layer(op, layer, inputs, flat);
  }

  void write(const Layer& layer, const Concat& /*concat*/) {
    std::vector<std::string> inputs;
    for (const TensorId input : layer.inputs) {
      inputs.push_back(as_map(input, layer.name + "." + std::to_string(inputs.size())));
    }
    set_integer(add_layer("Concat", layer, inputs, false), "axis", 1);
  }

  void write(const Layer& layer, const Scale& scale) {
    const Tensor input = tensors_[layer.inputs[0]];
    Dims dims(input.flat ? 1 : 3, 1);
    dims[0] = std::ssize(scale.factors);
    // The slash marks a name as no parameter's.
    const std::string factors = constant(layer.name + "/factors", scale.factors, dims);
    const std::string product =
        add_node("Mul", layer.name + ".multiply", {input.name, factors}).output(0);
    add_layer("Add", layer, {product, constant(layer.name + "/offsets", scale.offsets, dims)},
              input.flat);
  }

  void write(const Layer& layer, const LearntScale& scale) {
    const Tensor input = tensors_[layer.inputs[0]];
    Dims dims(input.flat ? 1 : 3, 1);
    dims[0] = layer.output.channels;
    add_layer(scale.multiplies ? "Mul" : "Add", layer, {input.name}, input.flat, dims);
  }

  void write(const Layer& layer, const Dropout& dropout) {
    const Tensor input = tensors_[layer.inputs[0]];
    add_layer("Dropout", layer, {input.name, constant(layer.name + ".ratio", {dropout.ratio})},
              input.flat);
  }

  static void write(const Layer& layer, const auto& /*other*/) { refuse_to_write(layer); }

  void need_opset(std::int64_t version) {
    onnx::OperatorSetIdProto& opset = *model_.mutable_opset_import(0);
    opset.set_version(std::max(opset.version(), version));
  }

  /// Only the zoo's networks are written anew.
  [[noreturn]] static void refuse_to_write(const Layer& layer) {
    throw std::logic_error("a layer such as '" + layer.name + "' cannot be written");
  }

  onnx::NodeProto& add_pool(const char* op, const Layer& layer, const Window& window) {
    onnx::NodeProto& node = add_layer(op, layer, {as_map(layer.inputs[0], layer.name)}, false);
    set_window(node, window);
    const Shape& input = network_.shape(layer.inputs[0]);
    const auto rounded_up = [](int size, const Axis& axis, int count) {
      return (count - 1) * axis.stride + axis.span() > size + axis.pad_before + axis.pad_after;
    };
    if (rounded_up(input.height, window.rows, layer.output.height) ||
        rounded_up(input.width, window.columns, layer.output.width)) {
      set_integer(node, "ceil_mode", 1);
    }
    return node;
  }

  /// The first parameter has `weight_dims`. Any others have one value a channel.
  onnx::NodeProto& add_layer(const char* op, const Layer& layer, std::vector<std::string> inputs,
                             bool flat, Dims weight_dims = {}) {
    for (const ParameterId id : parameters_of(layer.operation)) {
      inputs.push_back(network_.parameters[id].name);
      slots_[id].index = declare_initializer(graph_, inputs.back(), weight_dims);
      weight_dims = {layer.output.channels};
    }
    onnx::NodeProto& node = add_node(op, layer.name, inputs);
    tensors_.push_back({node.output(0), flat});
    return node;
  }

  onnx::NodeProto& add_node(const char* op, const std::string& name,
                            const std::vector<std::string>& inputs) {
    onnx::NodeProto& node = *graph_.add_node();
    node.set_op_type(op);
    node.set_name(name);
    for (const std::string& input : inputs) node.add_input(input);
    node.add_output(name + ".output");
    return node;
  }

  std::string flattened(TensorId id, const std::string& reader) {
    if (tensors_[id].flat) return tensors_[id].name;
    return add_node("Flatten", reader + ".flatten", {tensors_[id].name}).output(0);
  }

  std::string as_map(TensorId id, const std::string& reader) {
    if (!tensors_[id].flat) return tensors_[id].name;
    onnx::TensorProto& axes = *graph_.add_initializer();
    axes.set_name(reader + ".axes");
    axes.set_data_type(onnx::TensorProto::INT64);
    axes.add_dims(2);
    axes.add_int64_data(2);
    axes.add_int64_data(3);
    return add_node("Unsqueeze", reader + ".unflatten", {tensors_[id].name, axes.name()}).output(0);
  }

  std::string constant(std::string name, const std::vector<float>& values, const Dims& dims = {}) {
    write_floats(values, *graph_.mutable_initializer(declare_initializer(graph_, name, dims)));
    return name;
  }

  const Network& network_;
  onnx::ModelProto& model_;
  onnx::GraphProto& graph_;
  std::vector<Slot> slots_;
  std::vector<Tensor> tensors_;
};

}  // namespace

std::vector<Slot> export_network(const Network& network, std::string_view name,
                                 onnx::ModelProto& model) {
  model.set_ir_version(kIrVersion);
  model.set_producer_name("eftrain");
  model.add_opset_import()->set_version(kOpset);
  model.mutable_graph()->set_name(std::string(name));
  return Exporter(network, model).run();
}

}  // namespace eftrain::graph
