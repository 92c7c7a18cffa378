#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "eftrain/shape.h"

namespace eftrain {

/// What is left unset is as in the EF-Train paper.
struct ZooOptions {
  std::optional<Shape> input{};
  std::optional<int> classes{};
  std::uint64_t seed = 0;
};

struct ModelSummary {
  Shape input;
  int classes = 0;
  /// Running statistics included.
  std::int64_t parameters = 0;
};

std::vector<std::string> zoo_names();

/// Writes a standard network with seeded random weights as ONNX. `name` may begin with "zoo:".
ModelSummary save_zoo_model(const std::string& name, const std::filesystem::path& path,
                            const ZooOptions& options = {});

}  // namespace eftrain
