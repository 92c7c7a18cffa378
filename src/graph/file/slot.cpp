#include "graph/file/slot.h"

#include <onnx/onnx_pb.h>

#include <stdexcept>

#include "graph/file/tensor_data.h"

namespace eftrain::graph {

onnx::TensorProto& Slot::tensor(onnx::GraphProto& graph) const {
  if (kind == Kind::kInitializer) return *graph.mutable_initializer(index);
  return *graph.mutable_node(index)->mutable_attribute(0)->mutable_t();
}

void Slot::store(const std::vector<float>& values, onnx::GraphProto& graph) const {
  onnx::TensorProto& target = tensor(graph);
  if (std::ssize(values) != checked_product(dims_of(target))) {
    throw std::logic_error("parameter '" + target.name() + "' has changed its size");
  }
  const std::vector<float>* laid_out = &values;
  std::vector<float> transposed;
  for (const Transposition& step : to_file) {
    transposed = step.apply(*laid_out);
    laid_out = &transposed;
  }
  write_floats(*laid_out, target);
}

}  // namespace eftrain::graph
