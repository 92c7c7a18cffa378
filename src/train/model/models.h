#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "graph/model.h"

namespace eftrain::train {

/// The model in an ONNX file, or for "zoo:NAME" a new one with weights from `seed`.
/// Given `classes`, it has a new head with that many.
graph::Model open_model(const std::string& model, std::uint64_t seed,
                        std::optional<int> classes = std::nullopt,
                        const std::vector<std::string>& trained_constants = {});

/// Its network, whose weights may be omitted.
graph::Network open_shapes(const std::string& model);

}  // namespace eftrain::train
