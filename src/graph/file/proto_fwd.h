#pragma once

// Protobuf's headers are slow to compile, so only the sources that open these messages include
// them.
namespace onnx {
class AttributeProto;
class GraphProto;
class ModelProto;
class NodeProto;
class TensorProto;
}  // namespace onnx
