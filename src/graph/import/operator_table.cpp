#include "graph/import/operator_table.h"

#include <algorithm>
#include <array>
#include <limits>
#include <unordered_set>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

struct Operator {
  std::string_view name;
  int most_inputs;
  /// For a node that reads values that depend on the samples, and for one that does not.
  Handler on_features;
  Handler on_constants;
};

constexpr int kAnyNumber = std::numeric_limits<int>::max();

constexpr auto kOperators = std::to_array<Operator>({
    {"Add", 2, import_arithmetic, fold_arithmetic},
    {"ArgMax", 1, import_arg_max, nullptr},
    {"AveragePool", 1, import_average_pool, nullptr},
    {"BatchNormalization", 5, import_batch_norm, nullptr},
    {"Cast", 1, import_cast, fold_cast},
    {"CastLike", 2, import_cast, fold_cast},
    {"Ceil", 1, nullptr, fold_function},
    {"Clip", 3, import_clip, fold_clip},
    {"Concat", kAnyNumber, import_concat, fold_concat},
    {"Constant", 0, nullptr, fold_constant},
    {"ConstantOfShape", 1, nullptr, fold_constant_of_shape},
    {"Conv", 3, import_conv, nullptr},
    {"ConvTranspose", 3, import_conv_transpose, nullptr},
    {"Div", 2, import_arithmetic, fold_arithmetic},
    {"Dropout", 3, import_dropout, nullptr},
    {"Elu", 1, import_elu, nullptr},
    {"Equal", 2, nullptr, fold_arithmetic},
    {"Erf", 1, import_activation, nullptr},
    {"Erfc", 1, import_erfc, nullptr},
    {"Expand", 2, import_expand, fold_expand},
    {"Flatten", 1, import_flatten, import_flatten},
    {"Floor", 1, nullptr, fold_function},
    {"Gather", 2, import_gather, import_gather},
    {"GatherND", 2, import_gather_nd, nullptr},
    {"Gelu", 1, import_gelu, nullptr},
    {"Gemm", 3, import_gemm, nullptr},
    {"GlobalAveragePool", 1, import_global_pool, nullptr},
    {"GlobalMaxPool", 1, import_global_pool, nullptr},
    {"Greater", 2, import_greater, nullptr},
    {"GroupNormalization", 3, import_group_norm, nullptr},
    {"HardSigmoid", 1, import_hard_sigmoid, nullptr},
    {"HardSwish", 1, import_activation, nullptr},
    {"Identity", 1, import_identity, import_identity},
    {"If", 2, import_guarded_squeeze, nullptr},
    {"InstanceNormalization", 3, import_instance_norm, nullptr},
    {"LRN", 1, import_lrn, nullptr},
    {"LayerNormalization", 3, import_layer_norm, nullptr},
    {"LeakyRelu", 1, import_leaky_relu, nullptr},
    {"Log", 1, import_log, nullptr},
    {"LogSoftmax", 1, import_softmax, nullptr},
    {"MatMul", 2, import_mat_mul, nullptr},
    {"Max", 2, import_max, fold_arithmetic},
    {"MaxPool", 1, import_max_pool, nullptr},
    {"Min", 2, nullptr, fold_arithmetic},
    {"Mish", 1, import_activation, nullptr},
    {"Mod", 2, nullptr, fold_arithmetic},
    {"Mul", 2, import_arithmetic, fold_arithmetic},
    {"Neg", 1, import_neg, fold_function},
    {"Not", 1, import_not, nullptr},
    {"PRelu", 2, import_prelu, nullptr},
    {"Pad", 4, import_pad, nullptr},
    {"Pow", 2, import_power, fold_arithmetic},
    {"Range", 3, nullptr, fold_range},
    {"Reciprocal", 1, import_power, fold_function},
    {"ReduceMax", 2, import_reduce, nullptr},
    {"ReduceMean", 2, import_reduce, nullptr},
    {"ReduceProd", 2, nullptr, fold_reduce_prod},
    {"ReduceSum", 2, import_reduce, nullptr},
    {"Relu", 1, import_relu, nullptr},
    {"Reshape", 2, import_reshape, import_reshape},
    {"Resize", 4, import_resize, nullptr},
    {"Selu", 1, import_elu, nullptr},
    {"SequenceAt", 2, import_sequence_at, import_sequence_at},
    {"Shape", 1, nullptr, fold_shape},
    {"Sigmoid", 1, import_activation, nullptr},
    {"Size", 1, nullptr, fold_size},
    {"Slice", 5, import_slice, import_slice},
    {"Softmax", 1, import_softmax, nullptr},
    {"Softplus", 1, import_activation, nullptr},
    {"Split", 2, import_split, import_split},
    {"SplitToSequence", 2, import_split_to_sequence, import_split_to_sequence},
    {"Sqrt", 1, import_power, fold_function},
    {"Squeeze", 2, import_squeeze, import_squeeze},
    {"Sub", 2, import_arithmetic, fold_arithmetic},
    {"Sum", 2, import_arithmetic, nullptr},
    {"Swish", 1, import_swish, nullptr},
    {"Tanh", 1, import_activation, nullptr},
    {"Tile", 2, import_tile, import_tile},
    {"Transpose", 1, import_transpose, fold_transpose},
    {"Unsqueeze", 2, import_unsqueeze, import_unsqueeze},
    {"Upsample", 2, import_resize, nullptr},
    {"Where", 3, import_where, fold_where},
});

Handler find_handler(const Node& node, int feature_inputs) {
  const auto* entry = std::ranges::find(kOperators, node.op(), &Operator::name);
  if (entry == kOperators.end() || (node.op() == "If" && !node.guarded_squeeze())) return nullptr;
  if (node.inputs() > entry->most_inputs) {
    reject("node '{}' ({}): it has {} inputs; the most is {}", node.name(), node.op(),
           node.inputs(), entry->most_inputs);
  }
  return feature_inputs > 0 ? entry->on_features : entry->on_constants;
}

/// What unsupported operators usually come from in a graph that has one of these, and the way out.
struct OperatorHint {
  std::array<std::string_view, 4> prefixes;
  std::array<std::string_view, 2> lines;
};

constexpr auto kOperatorHints = std::to_array<OperatorHint>({
    {{"GatherND"},
     {"PyTorch writes GatherND for an adaptive pool whose input is not a multiple of its",
      "output. If that is the cause, export at the input size that the network was made for."}},
    {{"QuantizeLinear", "DequantizeLinear", "DynamicQuantizeLinear", "QLinear"},
     {"The model is quantised. Export the FLOAT model that it was made from, train that,",
      "and quantise the result."}},
    {{"StatelessRandom", "Random", "ImageProjectiveTransform"},
     {"Layers that augment the data, such as Keras's RandomFlip, are exported as random",
      "operators. If that is the cause, export the model without those layers."}},
});

[[noreturn]] void reject_unsupported(std::vector<const Node*> nodes, const std::vector<Node>& all) {
  // Lines after the first are indented to stand under the text that follows "error: ".
  constexpr std::string_view kNextLine = "\n       ";
  std::string message;
  if (nodes.size() == 1) {
    const std::string& op = nodes[0]->op();
    message = fmt::format("node '{}' is {} {}, which eftrain cannot train.", nodes[0]->name(),
                          op.find_first_of("AEIOU") == 0 ? "an" : "a", op);
  } else {
    message = fmt::format("{} nodes have operators that eftrain cannot train:", nodes.size());
    std::ranges::stable_sort(nodes, {}, &Node::op);
    for (auto first = nodes.begin(); first != nodes.end();) {
      const auto end = std::ranges::upper_bound(nodes, (*first)->op(), {}, &Node::op);
      message += fmt::format("{}  {}: node '{}'", kNextLine, (*first)->op(), (*first)->name());
      if (end - first > 1) message += fmt::format(" and {} more", end - first - 1);
      first = end;
    }
  }
  for (const OperatorHint& hint : kOperatorHints) {
    const auto explains = [&](const Node& node) {
      return std::ranges::any_of(hint.prefixes, [&](std::string_view prefix) {
        return !prefix.empty() && node.op().starts_with(prefix);
      });
    };
    if (std::ranges::none_of(all, explains)) continue;
    for (const std::string_view line : hint.lines) message += fmt::format("{}{}", kNextLine, line);
  }
  reject("{}{}Supported operators: docs/models.md", message, kNextLine);
}

}  // namespace

std::vector<Handler> choose_handlers(const std::vector<Node>& nodes, const std::string& input) {
  std::unordered_set<std::string_view> features{input};
  std::vector<Handler> handlers;
  std::vector<const Node*> unsupported;
  for (const Node& node : nodes) {
    int feature_inputs = 0;
    for (int i = 0; i < node.inputs(); ++i) {
      if (node.reads_values(i) && features.contains(node.input(i))) ++feature_inputs;
    }
    if (feature_inputs > 0) features.merge(node.outputs());
    handlers.push_back(find_handler(node, feature_inputs));
    if (handlers.back() == nullptr) unsupported.push_back(&node);
  }
  if (!unsupported.empty()) reject_unsupported(std::move(unsupported), nodes);
  return handlers;
}

}  // namespace eftrain::graph
