#pragma once

#include "graph/import/scope.h"

// The handlers of import/operator_table.cpp, one family a file. Each returns the value of its
// node's first output, and throws InputError with the cause alone.
namespace eftrain::graph {

// layers/
Value import_conv(Scope& scope, Node& node);
Value import_conv_transpose(Scope& scope, Node& node);
Value import_gemm(Scope& scope, Node& node);
Value import_mat_mul(Scope& scope, Node& node);
Value import_batch_norm(Scope& scope, Node& node);
Value import_group_norm(Scope& scope, Node& node);
Value import_instance_norm(Scope& scope, Node& node);
Value import_layer_norm(Scope& scope, Node& node);
Value import_lrn(Scope& scope, Node& node);
Value import_relu(Scope& scope, Node& node);
Value import_leaky_relu(Scope& scope, Node& node);
Value import_prelu(Scope& scope, Node& node);
Value import_clip(Scope& scope, Node& node);
Value import_max(Scope& scope, Node& node);
Value import_hard_sigmoid(Scope& scope, Node& node);
Value import_activation(Scope& scope, Node& node);
Value import_elu(Scope& scope, Node& node);
Value import_gelu(Scope& scope, Node& node);
Value import_swish(Scope& scope, Node& node);
Value import_erfc(Scope& scope, Node& node);
Value import_power(Scope& scope, Node& node);
Value import_max_pool(Scope& scope, Node& node);
Value import_average_pool(Scope& scope, Node& node);
Value import_global_pool(Scope& scope, Node& node);
Value import_reduce(Scope& scope, Node& node);
Value import_arithmetic(Scope& scope, Node& node);
Value import_scale(Scope& scope, Node& node);
Value import_neg(Scope& scope, Node& node);
Value import_greater(Scope& scope, Node& node);
Value import_not(Scope& scope, Node& node);
Value import_where(Scope& scope, Node& node);
Value import_concat(Scope& scope, Node& node);
Value import_resize(Scope& scope, Node& node);
Value import_dropout(Scope& scope, Node& node);

// views/: nodes that only move values, or that a neighbouring layer or the loss absorbs.
Value import_pad(Scope& scope, Node& node);
Value import_softmax(Scope& scope, Node& node);
Value import_log(Scope& scope, Node& node);
Value import_arg_max(Scope& scope, Node& node);
Value import_identity(Scope& scope, Node& node);
Value import_transpose(Scope& scope, Node& node);
Value import_cast(Scope& scope, Node& node);
Value import_flatten(Scope& scope, Node& node);
Value import_reshape(Scope& scope, Node& node);
Value import_squeeze(Scope& scope, Node& node);
Value import_guarded_squeeze(Scope& scope, Node& node);
Value import_unsqueeze(Scope& scope, Node& node);
Value import_gather(Scope& scope, Node& node);
Value import_gather_nd(Scope& scope, Node& node);
Value import_slice(Scope& scope, Node& node);
Value import_split(Scope& scope, Node& node);
Value import_split_to_sequence(Scope& scope, Node& node);
Value import_sequence_at(Scope& scope, Node& node);
Value import_tile(Scope& scope, Node& node);
Value import_expand(Scope& scope, Node& node);
Value fold_cast(Scope& scope, Node& node);
Value fold_transpose(Scope& scope, Node& node);

// constants/: nodes on constants and shapes, which are evaluated here.
Value fold_constant(Scope& scope, Node& node);
Value fold_constant_of_shape(Scope& scope, Node& node);
Value fold_shape(Scope& scope, Node& node);
Value fold_size(Scope& scope, Node& node);
Value fold_arithmetic(Scope& scope, Node& node);
Value fold_function(Scope& scope, Node& node);
Value fold_clip(Scope& scope, Node& node);
Value fold_where(Scope& scope, Node& node);
Value fold_range(Scope& scope, Node& node);
Value fold_reduce_prod(Scope& scope, Node& node);
Value fold_expand(Scope& scope, Node& node);
Value fold_concat(Scope& scope, Node& node);

}  // namespace eftrain::graph
