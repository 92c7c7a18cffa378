#pragma once

#include <string>

#include "eftrain/options.h"
#include "graph/model.h"

namespace eftrain::train {

/// Whether the network starts by scaling values of 0 to 255 down, as Keras's Rescaling does, or by
/// subtracting a mean of that range.
bool scales_own_pixels(const graph::Network& network);

/// `given`, with what it leaves open taken from the model: from its metadata, or its first layer.
/// Throws InputError for an entry that is damaged; the message calls the model `name`.
InputOptions input_options(const graph::Model& model, const std::string& name, InputOptions given);

/// Stores what describes the model's input, unless it was left open.
void store_input_options(const InputOptions& options, graph::Model& model);

void forget_class_names(graph::Model& model);

}  // namespace eftrain::train
