#pragma once

#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <variant>

#include "graph/builder.h"
#include "graph/import/constant.h"
#include "graph/import/constant_choice.h"
#include "graph/import/features.h"
#include "graph/import/import.h"
#include "graph/import/node.h"
#include "graph/import/signature.h"

namespace eftrain::graph {

using Value = std::variant<Features, Constant>;

[[noreturn]] void reject_moved_batch();

/// What an import knows so far: the value of each name, and the network. Its functions throw
/// InputError, with the cause alone, for an input that is not of the kind asked for.
class Scope {
 public:
  /// `channels_last` says how to read the axes of the input. `frozen_norms` are nodes' outputs.
  Scope(Signature signature, const onnx::GraphProto& graph, bool channels_last,
        ConstantChoice choice, std::set<std::string> frozen_norms);

  [[nodiscard]] const Signature& signature() const { return signature_; }
  /// A model traced with one sample may have a 1 for it although its input's batch is symbolic.
  [[nodiscard]] bool is_batch_size(const Number& number) const {
    return number == Number{static_cast<double>(signature_.batch.value_or(1))} ||
           number == Number{1, true};
  }
  NetworkBuilder& builder() { return builder_; }

  void define(const std::string& name, Value value);
  const Value& value(const Node& node, int input);
  const Value& value(const std::string& name) { return lookup(name); }

  const Constant& constant(const Node& node, int input);
  /// A list that was an attribute in older opsets and is an input in newer ones.
  std::optional<Dims> integers(Node& node, std::string_view attribute, int input);
  /// The same for one number.
  std::optional<double> scalar(Node& node, std::string_view attribute, int input);

  /// As they are: perhaps padded, rearranged or past the head, but with one sample an entry.
  const Features& any_features(const Node& node, int input);
  /// The same, before the head.
  const Features& loose_features(const Node& node, int input);
  /// What a layer can read. Padding and rearrangements become layers now.
  const Features& features(const Node& node, int input);
  /// The first input as a 1-D or 2-D map with its channels first. It may be padded.
  const Features& map(const Node& node);

  /// Makes layers of any padding and rearrangement.
  Features settled(const Features& features);
  /// Whether they are a 1-D or 2-D map, perhaps padded, as its layer wrote it.
  bool lies_as_map(const Features& features, bool channels_last);
  /// Makes them so.
  Features as_map(const Features& features, bool channels_last);
  /// Appends the layers after which they lie in this order, if there are such layers. With
  /// `may_stay_one_pixel`, a pixel that would only be repeated is left as it is.
  std::optional<Features> arranged(const Features& features, const MapOrder& order,
                                   bool may_stay_one_pixel = false);
  /// Settled features with that axis as their channels, if it can be.
  std::optional<Features> with_channels_at(const Features& features, std::size_t axis);
  /// The same values in other places.
  Features rearranged(const Node& node, const Features& features, Places places, Dims dims);
  Places places(const Features& features);

  /// Refuses the first input unless its axis 1 is its layer's channels.
  const Features& channels(const Node& node);
  /// Whether an axis, counted from the one after the batch, is the channels and no more.
  bool is_channel_axis(const Features& features, std::size_t axis);

  /// Whether a constant input's values are in an initialiser, and not in a node.
  bool is_initializer(const Node& node, int input);
  /// The name of that initialiser, or else the input's own.
  const std::string& constant_name(const Node& node, int input);

  /// Whether that is an initialiser whose name is its author's, and not one that an exporter made
  /// up.
  bool has_given_name(const Node& node, int input);

  ConstantChoice& choice() { return choice_; }
  [[nodiscard]] bool is_frozen_norm(const Node& node) const {
    return frozen_norms_.contains(node.output());
  }
  /// For a constant of the newest layer.
  void note_fixed(const std::string& name, bool can_be_trained) {
    fixed_constants_.push_back({name, builder_.last() - 1, can_be_trained});
  }

  /// Copies a constant input into the network, transposed if that is asked for.
  ParameterId parameter(const Node& node, int input,
                        const std::optional<Transposition>& transposition = std::nullopt);
  /// The same for a bias, which may be absent. It must have one value a channel of `output`.
  std::optional<ParameterId> bias(const Node& node, int input, const Dims& output);

  /// Appends a layer named after `node`.
  TensorId append(const Node& node, const Operation& operation, std::vector<TensorId> inputs,
                  Rounding rounding = Rounding::kFloor);
  /// The same for a layer that keeps the shape of its one input.
  Features pass_through(const Node& node, const Operation& operation, const Features& input) {
    return input.passed_through(append(node, operation, {input.tensor}));
  }

  /// Appends one of Imported::comparisons.
  TensorId append_comparison(const Node& node, TensorId input) {
    return *comparisons_.insert(append(node, Relu{}, {input})).first;
  }

  Imported finish();

 private:
  Value& lookup(const std::string& name);
  /// Settling replaces a name's value, so that its other readers share the layers.
  Features& stored_features(const Node& node, int input);
  /// Null for a constant whose values are in a node.
  const onnx::TensorProto* initializer_of(const Node& node, int input);
  /// Lets a model reshape its input, say from [N, 784], as long as no layer needs its shape.
  void adopt_input_shape(const Features& features);

  Signature signature_;
  NetworkBuilder builder_;
  bool channels_last_;
  ConstantChoice choice_;
  std::set<std::string> frozen_norms_;
  std::vector<FixedConstant> fixed_constants_;
  std::unordered_map<std::string, const onnx::TensorProto*> initializers_;
  std::unordered_map<std::string, Value> values_;
  std::set<TensorId> comparisons_;
  std::vector<Route> routes_;
  std::uint64_t copied_bytes_ = 0;
};

}  // namespace eftrain::graph
