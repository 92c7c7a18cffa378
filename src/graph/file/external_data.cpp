#include "graph/file/external_data.h"

#include <onnx/onnx_pb.h>

#include <algorithm>
#include <charconv>
#include <fstream>

#include "graph/file/contents.h"
#include "graph/file/parse.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

namespace fs = std::filesystem;

std::optional<std::string> external_entry(const onnx::TensorProto& tensor, std::string_view key) {
  for (const auto& entry : tensor.external_data()) {
    if (entry.key() == key) return entry.value();
  }
  return std::nullopt;
}

std::optional<std::uint64_t> external_number(const onnx::TensorProto& tensor,
                                             std::string_view key) {
  const std::optional<std::string> text = external_entry(tensor, key);
  if (!text) return std::nullopt;
  std::uint64_t number = 0;
  const char* end = text->data() + text->size();
  const auto [stop, error] = std::from_chars(text->data(), end, number);
  if (error != std::errc() || stop != end) {
    reject("tensor '{}' has '{}' as its external data's {}", tensor.name(), *text, key);
  }
  return number;
}

bool lies_in(const fs::path& folder, const fs::path& file) {
  return std::ranges::mismatch(folder, file).in1 == folder.end();
}

fs::path locate_data_file(const onnx::TensorProto& tensor, const fs::path& model) {
  const fs::path location = external_entry(tensor, "location").value_or("");
  std::error_code error;
  const fs::path root = fs::weakly_canonical(fs::absolute(model).parent_path(), error);
  const fs::path linked_root = fs::weakly_canonical(model, error).parent_path();
  const fs::path named = (root / location).lexically_normal();
  fs::path file = fs::weakly_canonical(root / location, error);
  const bool is_linked_alike =
      linked_root.is_absolute() && lies_in(root, named) && lies_in(linked_root, file);
  if (!error && (location.is_absolute() || !(lies_in(root, file) || is_linked_alike))) {
    reject("tensor '{}' is stored in '{}', which lies outside the model's folder", tensor.name(),
           location.string());
  }
  if (error || !fs::is_regular_file(file, error)) {
    reject("tensor '{}' is stored in '{}', which is missing. Keep that file beside the model.",
           tensor.name(), location.string());
  }
  return file;
}

void inline_tensor(onnx::TensorProto& tensor, const fs::path& model, std::uint64_t& model_bytes) {
  const fs::path path = locate_data_file(tensor, model);
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  if (!file) reject("cannot read {}", path.string());
  const std::uint64_t size = file.tellg();
  const std::uint64_t offset = external_number(tensor, "offset").value_or(0);
  const std::uint64_t length = external_number(tensor, "length").value_or(size - offset);
  if (offset > size || length > size - offset) {
    reject("tensor '{}' lies beyond the end of {}, which is truncated or from another model",
           tensor.name(), path.string());
  }
  model_bytes += length;
  check_model_size(model_bytes);

  std::string& bytes = *tensor.mutable_raw_data();
  bytes.resize(length);
  file.seekg(static_cast<std::streamoff>(offset));
  if (!file.read(bytes.data(), std::ssize(bytes))) reject("cannot read {}", path.string());
  tensor.clear_external_data();
  tensor.clear_data_location();
}

std::vector<onnx::TensorProto*> external_tensors(onnx::ModelProto& model) {
  std::vector<onnx::TensorProto*> tensors = contents_of(model).tensors;
  std::erase_if(tensors, [](const auto* tensor) {
    return tensor->data_location() != onnx::TensorProto::EXTERNAL;
  });
  return tensors;
}

}  // namespace

std::set<fs::path> external_files(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  onnx::ModelProto model;
  std::set<fs::path> files;
  if (!model.ParseFromIstream(&file)) return files;
  for (const onnx::TensorProto* const tensor : external_tensors(model)) {
    files.insert(path.parent_path() / external_entry(*tensor, "location").value_or(""));
  }
  return files;
}

void inline_external_data(onnx::ModelProto& model, const std::optional<fs::path>& path) {
  std::uint64_t model_bytes = model.ByteSizeLong();
  for (onnx::TensorProto* tensor : external_tensors(model)) {
    if (!path) {
      reject("tensor '{}' is stored in another file. Load the model by its path.", tensor->name());
    }
    inline_tensor(*tensor, *path, model_bytes);
  }
}

}  // namespace eftrain::graph
