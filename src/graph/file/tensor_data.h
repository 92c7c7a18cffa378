#pragma once

#include <span>
#include <string>
#include <vector>

#include "graph/file/dims.h"
#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

/// ONNX's codes for the element types that we read. A value of this type may hold any other code.
enum class ElementType : int {
  kFloat = 1,
  kInt32 = 6,
  kInt64 = 7,
  kBool = 9,
  kHalf = 10,
  kDouble = 11
};

/// Whether samples and parameters may have this type. Either is computed with in FP32.
inline bool is_trainable(ElementType type) {
  return type == ElementType::kFloat || type == ElementType::kHalf;
}

/// Such as "FLOAT16".
std::string type_name(ElementType type);

ElementType type_of(const onnx::TensorProto& tensor);

// These throw InputError, before they allocate, if the dims are absurd or disagree with the data.
Dims dims_of(const onnx::TensorProto& tensor);
std::vector<float> read_floats(const onnx::TensorProto& tensor);
std::vector<double> read_doubles(const onnx::TensorProto& tensor);

/// Rounds them if the tensor is FLOAT16, and throws InputError if one then overflows.
void write_floats(std::span<const float> values, onnx::TensorProto& tensor);

/// Frees the values of a FLOAT or FLOAT16 tensor and keeps the rest.
void release_floats(onnx::TensorProto& tensor);

/// Adds an initialiser with no values yet, and returns its index.
int declare_initializer(onnx::GraphProto& graph, const std::string& name, const Dims& dims,
                        ElementType type = ElementType::kFloat);

/// Keeps the graph's inputs true to a new or changed initialiser. Some exporters list initialisers
/// there, and before IR version 4 all had to.
void declare_as_input(onnx::ModelProto& model, const onnx::TensorProto& initializer);

}  // namespace eftrain::graph
