#include "graph/import/signature.h"

#include <fmt/format.h>
#include <onnx/onnx_pb.h>

#include <unordered_set>

#include "graph/file/tensor_data.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

std::int64_t read_opset(const onnx::ModelProto& model) {
  constexpr int kOldestOpset = 7;
  for (const onnx::OperatorSetIdProto& opset : model.opset_import()) {
    if (!opset.domain().empty() && opset.domain() != "ai.onnx") continue;
    if (opset.version() < kOldestOpset) {
      reject("the model has opset {}; eftrain reads {} and later. Use onnx.version_converter.",
             opset.version(), kOldestOpset);
    }
    return opset.version();
  }
  reject("the model does not use ONNX's standard operators");
}

const onnx::ValueInfoProto& the_only(const std::vector<const onnx::ValueInfoProto*>& values,
                                     std::string_view role) {
  if (values.empty()) reject("the graph has no {}", role);
  if (values.size() == 1) return *values.front();
  constexpr std::size_t kListed = 5;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min(values.size(), kListed); ++i) {
    names.push_back(fmt::format("'{}'", values[i]->name()));
  }
  if (values.size() > kListed) names.emplace_back("...");
  reject("the graph has {} {}s ({}); eftrain trains classifiers with one", values.size(), role,
         fmt::join(names, ", "));
}

const onnx::ValueInfoProto& data_input(const onnx::GraphProto& graph) {
  std::unordered_set<std::string_view> stored;
  for (const onnx::TensorProto& tensor : graph.initializer()) stored.insert(tensor.name());
  std::vector<const onnx::ValueInfoProto*> inputs;
  for (const onnx::ValueInfoProto& input : graph.input()) {
    if (!stored.contains(input.name())) inputs.push_back(&input);
  }
  return the_only(inputs, "input");
}

void read_input(const onnx::ValueInfoProto& input, Signature& signature) {
  const onnx::TypeProto::Tensor& tensor = input.type().tensor_type();
  const auto type = static_cast<ElementType>(tensor.elem_type());
  if (type != ElementType::kFloat) reject("it is {}; eftrain trains FLOAT only", type_name(type));
  const auto& dims = tensor.shape().dim();
  if (dims.size() < 2 || dims.size() > 4) {
    reject("it has {} axes; eftrain takes [N, C, H, W], [N, C, L] or [N, C]", dims.size());
  }
  if (dims[0].dim_value() > 0) signature.batch = dims[0].dim_value();
  for (int axis = 1; axis < dims.size(); ++axis) {
    if (dims[axis].dim_value() <= 0) {
      reject("axis {} has no fixed size. Export the model with only the batch dynamic.", axis);
    }
    signature.input_dims.push_back(dims[axis].dim_value());
  }
  checked_product(signature.input_dims);
}

}  // namespace

Signature read_signature(const onnx::ModelProto& model) {
  const onnx::GraphProto& graph = model.graph();
  if (graph.sparse_initializer_size() > 0) reject("sparse initialisers are not supported");
  Signature signature;
  signature.opset = read_opset(model);
  const onnx::ValueInfoProto& input = data_input(graph);
  signature.input = input.name();
  try {
    read_input(input, signature);
  } catch (const InputError& error) {
    reject("input '{}': {}", input.name(), error.what());
  }
  signature.output =
      the_only({graph.output().pointer_begin(), graph.output().pointer_end()}, "output").name();
  return signature;
}

}  // namespace eftrain::graph
