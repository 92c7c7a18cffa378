#include "graph/file/properties.h"

#include <onnx/onnx_pb.h>

#include <algorithm>

namespace eftrain::graph {

std::optional<std::string> property(const onnx::ModelProto& model, std::string_view key) {
  for (const auto& entry : model.metadata_props()) {
    if (entry.key() == key) return entry.value();
  }
  return std::nullopt;
}

void set_property(onnx::ModelProto& model, std::string_view key, std::string_view value) {
  auto& entries = *model.mutable_metadata_props();
  const auto found = std::find_if(entries.begin(), entries.end(),
                                  [&](const auto& entry) { return entry.key() == key; });
  onnx::StringStringEntryProto& entry = found == entries.end() ? *entries.Add() : *found;
  entry.set_key(std::string(key));
  entry.set_value(std::string(value));
}

void erase_property(onnx::ModelProto& model, std::string_view key) {
  auto& entries = *model.mutable_metadata_props();
  entries.erase(std::remove_if(entries.begin(), entries.end(),
                               [&](const auto& entry) { return entry.key() == key; }),
                entries.end());
}

}  // namespace eftrain::graph
