#pragma once

#include <string>

#include "data/dataset.h"
#include "eftrain/options.h"
#include "graph/model.h"

namespace eftrain::train {

/// The model in an ONNX file, or for "zoo:NAME" a new one with weights from the options' seed.
/// Throws graph::OpenInputSize if nothing gives its input's size.
graph::Model open_model(const std::string& model, const TrainerOptions& options);

/// The same, with the size that the data's samples have. Throws InputError.
graph::Model open_model_for(const std::string& model, TrainerOptions options, const Data& source,
                            data::Split split);

/// Its network, whose weights may be omitted.
graph::Network open_shapes(const std::string& model, const ModelOptions& options);

}  // namespace eftrain::train
