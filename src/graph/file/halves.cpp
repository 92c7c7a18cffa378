#include "graph/file/halves.h"

#include <onnx/onnx_pb.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "graph/file/contents.h"
#include "graph/file/tensor_data.h"

namespace eftrain::graph {
namespace {

constexpr int kHalfFractionBits = 10;
constexpr int kHalfLeastExponent = -14;
constexpr int kHalfSign = 0x8000;
constexpr int kHalfInfinity = 0x7C00;

void widen_declaration(onnx::ValueInfoProto& value) {
  if (value.type().tensor_type().elem_type() != onnx::TensorProto::FLOAT16) return;
  value.mutable_type()->mutable_tensor_type()->set_elem_type(onnx::TensorProto::FLOAT);
}

}  // namespace

// Without its sign, a half is (exponent - least) * 1024 + steps, where the value is `steps` times
// 2^(exponent - 10). That holds for subnormals too, and when rounding carries into the exponent.

float from_half(std::uint16_t bits) {
  const int size = bits & ~kHalfSign;
  const int above_least = std::max((size >> kHalfFractionBits) - 1, 0);
  float value = std::ldexp(static_cast<float>(size - (above_least << kHalfFractionBits)),
                           above_least + kHalfLeastExponent - kHalfFractionBits);
  if (size == kHalfInfinity) value = std::numeric_limits<float>::infinity();
  if (size > kHalfInfinity) value = std::numeric_limits<float>::quiet_NaN();
  return (bits & kHalfSign) != 0 ? -value : value;
}

std::uint16_t to_half(float value) {
  int size = std::isnan(value) ? kHalfSign - 1 : kHalfInfinity;
  if (std::isfinite(value)) {
    const int exponent = std::max(std::ilogb(value), kHalfLeastExponent);
    const auto steps =
        static_cast<int>(std::lrint(std::ldexp(std::abs(value), kHalfFractionBits - exponent)));
    size = std::min(((exponent - kHalfLeastExponent) << kHalfFractionBits) + steps, kHalfInfinity);
  }
  return static_cast<std::uint16_t>(std::signbit(value) ? size | kHalfSign : size);
}

void widen_halves(onnx::ModelProto& model) {
  const Contents contents = contents_of(model);
  for (onnx::TensorProto* const tensor : contents.tensors) {
    if (type_of(*tensor) != ElementType::kHalf) continue;
    const std::vector<float> values = read_floats(*tensor);
    release_floats(*tensor);
    tensor->set_data_type(onnx::TensorProto::FLOAT);
    write_floats(values, *tensor);
  }
  for (onnx::GraphProto* const graph : contents.graphs) {
    for (auto* list :
         {graph->mutable_input(), graph->mutable_output(), graph->mutable_value_info()}) {
      for (onnx::ValueInfoProto& value : *list) widen_declaration(value);
    }
  }
  for (onnx::NodeProto* const node : contents.nodes) {
    if (node->op_type() != "Cast") continue;
    for (onnx::AttributeProto& attribute : *node->mutable_attribute()) {
      if (attribute.name() == "to" && attribute.i() == onnx::TensorProto::FLOAT16) {
        attribute.set_i(onnx::TensorProto::FLOAT);
      }
    }
  }
}

}  // namespace eftrain::graph
