#include "graph/file/parse.h"

#include <onnx/onnx_pb.h>

#include "support/error.h"

namespace eftrain::graph {
namespace {

std::string_view diagnose(std::string_view bytes) {
  if (bytes.empty()) return "the file is empty";
  if (bytes.starts_with("version https://git-lfs")) {
    return "this is a Git LFS pointer, not the model. Fetch the model with 'git lfs pull'.";
  }
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\x80\x02")) {
    return "this is a zip or pickle file, such as PyTorch's .pt, not ONNX. "
           "Export the model with torch.onnx.export.";
  }
  if (bytes.starts_with("\x89HDF")) {
    return "this is an HDF5 file, such as Keras's .h5, not ONNX. Export the model as ONNX.";
  }
  // Every ONNX writer starts with the tag of ir_version.
  if (bytes.starts_with('\x08')) return "this ONNX file is truncated or damaged";
  return "this is not an ONNX file";
}

}  // namespace

void check_model_size(std::uint64_t bytes) {
  if (bytes > kMaxModelBytes) {
    reject("the model is larger than 2 GiB, the most that one ONNX file holds");
  }
}

void parse_model(std::string_view bytes, onnx::ModelProto& model) {
  check_model_size(bytes.size());
  if (!model.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) || !model.has_graph() ||
      model.opset_import().empty()) {
    reject("{}", diagnose(bytes));
  }
}

}  // namespace eftrain::graph
