#pragma once

#include "graph/import/scope.h"

// The handlers of import/operator_table.cpp, one family a file. Each returns the value of its
// node's first output, and throws InputError with the cause alone.
namespace eftrain::graph {

// Layers.
Value import_conv(Scope& scope, Node& node);
Value import_gemm(Scope& scope, Node& node);
Value import_mat_mul(Scope& scope, Node& node);
Value import_batch_norm(Scope& scope, Node& node);
Value import_relu(Scope& scope, Node& node);
Value import_leaky_relu(Scope& scope, Node& node);
Value import_clip(Scope& scope, Node& node);
Value import_max_pool(Scope& scope, Node& node);
Value import_average_pool(Scope& scope, Node& node);
Value import_global_pool(Scope& scope, Node& node);
Value import_reduce(Scope& scope, Node& node);
Value import_add(Scope& scope, Node& node);
Value import_concat(Scope& scope, Node& node);
Value import_scale(Scope& scope, Node& node);
Value import_dropout(Scope& scope, Node& node);

// Nodes that a neighbouring layer or the loss absorbs, or that change no value.
Value import_pad(Scope& scope, Node& node);
Value import_softmax(Scope& scope, Node& node);
Value import_identity(Scope& scope, Node& node);
Value import_transpose(Scope& scope, Node& node);
Value import_cast(Scope& scope, Node& node);
Value import_flatten(Scope& scope, Node& node);
Value import_reshape(Scope& scope, Node& node);
Value import_squeeze(Scope& scope, Node& node);
Value import_unsqueeze(Scope& scope, Node& node);

// Nodes on constants and shapes, which are evaluated here.
Value fold_constant(Scope& scope, Node& node);
Value fold_constant_of_shape(Scope& scope, Node& node);
Value fold_shape(Scope& scope, Node& node);
Value fold_size(Scope& scope, Node& node);
Value fold_cast(Scope& scope, Node& node);
Value fold_arithmetic(Scope& scope, Node& node);
Value fold_reduce_prod(Scope& scope, Node& node);
Value fold_expand(Scope& scope, Node& node);
Value fold_gather(Scope& scope, Node& node);
Value fold_slice(Scope& scope, Node& node);
Value fold_concat(Scope& scope, Node& node);
Value fold_transpose(Scope& scope, Node& node);

}  // namespace eftrain::graph
