#include "graph/file/tensor_data.h"

#include <onnx/onnx_pb.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <memory>

#include "graph/file/halves.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

static_assert(std::endian::native == std::endian::little, "raw_data is little-endian");

/// The values are either `Raw`s in raw_data or in the field of their type.
template <typename Raw, typename Field>
std::vector<Raw> read_elements(const onnx::TensorProto& tensor, const Field& field) {
  const std::size_t count = checked_product(dims_of(tensor));
  const std::string& raw = tensor.raw_data();
  const std::size_t bytes = raw.empty() ? field.size() * sizeof(Raw) : raw.size();
  if (bytes != count * sizeof(Raw)) {
    reject("tensor '{}' has {} bytes of data, but its dims need {}", tensor.name(), bytes,
           count * sizeof(Raw));
  }
  if (raw.empty()) return {field.begin(), field.end()};
  std::vector<Raw> values(count);
  std::memcpy(values.data(), raw.data(), bytes);
  return values;
}

template <typename T>
std::vector<double> widen(const std::vector<T>& values) {
  return {values.begin(), values.end()};
}

template <typename Raw>
void write_raw(std::span<const Raw> values, onnx::TensorProto& tensor) {
  tensor.mutable_raw_data()->assign(reinterpret_cast<const char*>(values.data()),
                                    values.size_bytes());
}

}  // namespace

std::string type_name(ElementType type) {
  const int code = static_cast<int>(type);
  return onnx::TensorProto::DataType_IsValid(code) ? onnx::TensorProto::DataType_Name(code)
                                                   : fmt::format("type {}", code);
}

ElementType type_of(const onnx::TensorProto& tensor) {
  return static_cast<ElementType>(tensor.data_type());
}

Dims dims_of(const onnx::TensorProto& tensor) {
  Dims dims(tensor.dims().begin(), tensor.dims().end());
  try {
    checked_product(dims);
  } catch (const InputError& error) {
    reject("'{}': {}", tensor.name(), error.what());
  }
  return dims;
}

std::vector<float> read_floats(const onnx::TensorProto& tensor) {
  if (type_of(tensor) != ElementType::kHalf)
    return read_elements<float>(tensor, tensor.float_data());
  const auto halves = read_elements<std::uint16_t>(tensor, tensor.int32_data());
  std::vector<float> values(halves.size());
  std::ranges::transform(halves, values.begin(), from_half);
  return values;
}

std::vector<double> read_doubles(const onnx::TensorProto& tensor) {
  switch (type_of(tensor)) {
    case ElementType::kFloat:
    case ElementType::kHalf:
      return widen(read_floats(tensor));
    case ElementType::kInt32:
      return widen(read_elements<std::int32_t>(tensor, tensor.int32_data()));
    case ElementType::kInt64:
      return widen(read_elements<std::int64_t>(tensor, tensor.int64_data()));
    case ElementType::kBool:
      return widen(read_elements<std::uint8_t>(tensor, tensor.int32_data()));
    case ElementType::kDouble:
      return read_elements<double>(tensor, tensor.double_data());
  }
  reject("tensor '{}' is {}, which eftrain cannot read", tensor.name(), type_name(type_of(tensor)));
}

void write_floats(std::span<const float> values, onnx::TensorProto& tensor) {
  if (type_of(tensor) != ElementType::kHalf) return write_raw(values, tensor);
  std::vector<std::uint16_t> halves;
  halves.reserve(values.size());
  for (const float value : values) {
    halves.push_back(to_half(value));
    if (std::isinf(from_half(halves.back()))) {
      reject("'{}' now holds {:g}, which is too large for the file's FLOAT16. Use --save-fp32.",
             tensor.name(), value);
    }
  }
  write_raw<std::uint16_t>(halves, tensor);
}

void release_floats(onnx::TensorProto& tensor) {
  // Protobuf's clear_ functions keep the memory.
  const std::unique_ptr<std::string> raw(tensor.release_raw_data());
  google::protobuf::RepeatedField<float>().Swap(tensor.mutable_float_data());
  google::protobuf::RepeatedField<std::int32_t>().Swap(tensor.mutable_int32_data());
}

int declare_initializer(onnx::GraphProto& graph, const std::string& name, const Dims& dims,
                        ElementType type) {
  onnx::TensorProto& tensor = *graph.add_initializer();
  tensor.set_name(name);
  tensor.set_data_type(static_cast<int>(type));
  tensor.mutable_dims()->Add(dims.begin(), dims.end());
  return graph.initializer_size() - 1;
}

void declare_as_input(onnx::ModelProto& model, const onnx::TensorProto& initializer) {
  auto& inputs = *model.mutable_graph()->mutable_input();
  const auto listed = std::find_if(inputs.begin(), inputs.end(), [&](const auto& input) {
    return input.name() == initializer.name();
  });
  if (listed == inputs.end() && model.ir_version() >= 4) return;
  onnx::ValueInfoProto& input = listed == inputs.end() ? *inputs.Add() : *listed;
  input.set_name(initializer.name());
  onnx::TypeProto::Tensor& type = *input.mutable_type()->mutable_tensor_type();
  type.set_elem_type(initializer.data_type());
  type.mutable_shape()->clear_dim();
  for (const std::int64_t dim : initializer.dims()) {
    type.mutable_shape()->add_dim()->set_dim_value(dim);
  }
}

}  // namespace eftrain::graph
