#pragma once

#include <string>

#include "eftrain/options.h"
#include "graph/model.h"

namespace eftrain::train {

/// `given`, with each empty list taken from the model's metadata.
/// Throws InputError for an entry that is damaged; the message calls the model `name`.
InputOptions input_options(const graph::Model& model, const std::string& name, InputOptions given);

/// Stores the lists that are not empty.
void store_input_options(const InputOptions& options, graph::Model& model);

void forget_class_names(graph::Model& model);

}  // namespace eftrain::train
