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
    {"Add", 2, import_add, fold_arithmetic},
    {"AveragePool", 1, import_average_pool, nullptr},
    {"BatchNormalization", 5, import_batch_norm, nullptr},
    {"Cast", 1, import_cast, fold_cast},
    {"CastLike", 2, import_cast, fold_cast},
    {"Clip", 3, import_clip, nullptr},
    {"Concat", kAnyNumber, import_concat, fold_concat},
    {"Constant", 0, nullptr, fold_constant},
    {"ConstantOfShape", 1, nullptr, fold_constant_of_shape},
    {"Conv", 3, import_conv, nullptr},
    {"Div", 2, import_scale, fold_arithmetic},
    {"Dropout", 3, import_dropout, nullptr},
    {"Expand", 2, nullptr, fold_expand},
    {"Flatten", 1, import_flatten, import_flatten},
    {"Gather", 2, nullptr, fold_gather},
    {"Gemm", 3, import_gemm, nullptr},
    {"GlobalAveragePool", 1, import_global_pool, nullptr},
    {"GlobalMaxPool", 1, import_global_pool, nullptr},
    {"Identity", 1, import_identity, import_identity},
    {"LeakyRelu", 1, import_leaky_relu, nullptr},
    {"LogSoftmax", 1, import_softmax, nullptr},
    {"MatMul", 2, import_mat_mul, nullptr},
    {"MaxPool", 1, import_max_pool, nullptr},
    {"Mul", 2, import_scale, fold_arithmetic},
    {"Pad", 4, import_pad, nullptr},
    {"ReduceMax", 2, import_reduce, nullptr},
    {"ReduceMean", 2, import_reduce, nullptr},
    {"ReduceProd", 2, nullptr, fold_reduce_prod},
    {"Relu", 1, import_relu, nullptr},
    {"Reshape", 2, import_reshape, import_reshape},
    {"Shape", 1, nullptr, fold_shape},
    {"Size", 1, nullptr, fold_size},
    {"Slice", 5, nullptr, fold_slice},
    {"Softmax", 1, import_softmax, nullptr},
    {"Squeeze", 2, import_squeeze, import_squeeze},
    {"Sub", 2, import_scale, fold_arithmetic},
    {"Sum", 2, import_add, nullptr},
    {"Transpose", 1, import_transpose, fold_transpose},
    {"Unsqueeze", 2, import_unsqueeze, import_unsqueeze},
});

Handler find_handler(const Node& node, int feature_inputs) {
  const auto* entry = std::ranges::find(kOperators, node.op(), &Operator::name);
  if (entry == kOperators.end()) return nullptr;
  if (node.inputs() > entry->most_inputs) {
    reject("node '{}' ({}): it has {} inputs; the most is {}", node.name(), node.op(),
           node.inputs(), entry->most_inputs);
  }
  if (feature_inputs > 1 && entry->on_features == import_scale) return nullptr;
  return feature_inputs > 0 ? entry->on_features : entry->on_constants;
}

[[noreturn]] void reject_unsupported(std::vector<const Node*> nodes) {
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
  if (std::ranges::count(nodes, "GatherND", &Node::op) > 0) {
    message += fmt::format(
        "{0}PyTorch writes GatherND for an adaptive pool whose input is not a multiple of its{0}"
        "output. If that is the cause, export at the input size that the network was made for.",
        kNextLine);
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
  if (!unsupported.empty()) reject_unsupported(std::move(unsupported));
  return handlers;
}

}  // namespace eftrain::graph
