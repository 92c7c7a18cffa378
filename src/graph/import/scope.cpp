#include "graph/import/scope.h"

#include <fmt/format.h>
#include <onnx/onnx_pb.h>

#include <algorithm>
#include <array>

#include "graph/file/parse.h"
#include "graph/import/arrange.h"
#include "graph/operations.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

void check_channels_first(const Features& features) {
  if (features.channels_last) {
    reject("its input {} has its channels last; they must come first", describe(features));
  }
}

void check_before_head(const Features& features) {
  if (features.arg_max)
    reject("it follows an ArgMax, which is supported only at the end of the model");
  if (features.head != Head::kLogits) {
    reject("it follows a Softmax or LogSoftmax, which is supported only at the end of the model");
  }
}

[[noreturn]] void reject_mixed_axes(const Features& features, const Shape& source) {
  reject("its input is a {} map {} {}, which moves values between channels, rows and columns",
         describe(source),
         features.moved ? fmt::format("that node '{}' rearranges to", features.moved->node_name)
                        : "reshaped to",
         describe(features));
}

/// Whether it is a Resample that leaves no zeros.
bool only_repeats(const Operation& operation) {
  const auto* const resample = std::get_if<Resample>(&operation);
  const auto is_full = [](const std::optional<Resampling>& axis) {
    return !axis || std::ssize(axis->ties) == axis->size;
  };
  return resample != nullptr && is_full(resample->rows) && is_full(resample->columns);
}

}  // namespace

void reject_moved_batch() {
  reject("it does not keep the batch as the first axis, with one sample an entry");
}

Scope::Scope(Signature signature, const onnx::GraphProto& graph, bool channels_last,
             ConstantChoice choice, std::set<std::string> frozen_norms)
    : signature_(std::move(signature)),
      builder_(
          map_of(channels_last ? last_to_front(signature_.input_dims) : signature_.input_dims)),
      channels_last_(channels_last && has_two_orders(builder_.shape(0))),
      choice_(std::move(choice)),
      frozen_norms_(std::move(frozen_norms)) {
  for (const onnx::TensorProto& tensor : graph.initializer()) {
    initializers_.emplace(tensor.name(), &tensor);
  }
  define(signature_.input,
         Features{.dims = signature_.input_dims, .channels_last = channels_last_});
}

void Scope::define(const std::string& name, Value value) {
  constexpr std::size_t kMaxRank = 8;
  const std::size_t rank = std::visit([](const auto& kind) { return kind.dims.size(); }, value);
  if (rank > kMaxRank) reject("'{}' has {} axes; the limit is {}", name, rank, kMaxRank);
  if (const auto* constant = std::get_if<Constant>(&value)) {
    if (const auto* numbers = std::get_if<Numbers>(&constant->content)) {
      copied_bytes_ += numbers->size() * sizeof(Number);
      check_model_size(copied_bytes_);
    }
  }
  values_.emplace(name, std::move(value));
}

Value& Scope::lookup(const std::string& name) {
  if (!values_.contains(name)) {
    const auto stored = initializers_.find(name);
    if (stored == initializers_.end()) {
      reject("'{}' is an extra output of its node; only a first output is supported", name);
    }
    define(name, Constant::stored(*stored->second));
  }
  return values_.at(name);
}

const Value& Scope::value(const Node& node, int input) { return lookup(node.input(input)); }

const Constant& Scope::constant(const Node& node, int input) {
  const auto* found = std::get_if<Constant>(&value(node, input));
  if (found == nullptr) {
    reject("'{}' depends on the samples; it must be a constant", node.input(input));
  }
  return *found;
}

std::optional<Dims> Scope::integers(Node& node, std::string_view attribute, int input) {
  if (node.has_input(input)) return constant(node, input).integers();
  return node.integers(attribute);
}

std::optional<double> Scope::scalar(Node& node, std::string_view attribute, int input) {
  if (node.has_input(input)) return constant(node, input).scalar();
  return node.real(attribute);
}

Features& Scope::stored_features(const Node& node, int input) {
  auto* found = std::get_if<Features>(&lookup(node.input(input)));
  if (found == nullptr) reject("'{}' is a constant where samples are expected", node.input(input));
  if (!found->has_batch_first()) {
    reject("a node before it does not keep the batch as the first axis, with one sample an entry");
  }
  return *found;
}

const Features& Scope::any_features(const Node& node, int input) {
  return stored_features(node, input);
}

const Features& Scope::loose_features(const Node& node, int input) {
  const Features& found = any_features(node, input);
  check_before_head(found);
  return found;
}

const Features& Scope::features(const Node& node, int input) {
  return stored_features(node, input) = settled(loose_features(node, input));
}

const Features& Scope::map(const Node& node) {
  return stored_features(node, 0) = as_map(loose_features(node, 0), false);
}

void Scope::adopt_input_shape(const Features& features) {
  if (is_map(features.dims) && !channels_last_ && !features.channels_last &&
      !features.is_padded() && !features.moved) {
    builder_.offer_input_shape(map_of(features.dims));
  }
}

Places Scope::places(const Features& features) {
  check_before_head(features);
  return places_of(features, builder_.shape(features.tensor));
}

Features Scope::rearranged(const Node& node, const Features& features, Places places, Dims dims) {
  copied_bytes_ += places.size() * sizeof(int);
  check_model_size(copied_bytes_);
  Features output = features;
  output.padding = {};
  output.dims = dims;
  output.moved = std::make_shared<const Rearrangement>(
      Rearrangement{std::move(places), std::move(dims), node.name()});
  return output;
}

std::optional<Features> Scope::arranged(const Features& features, const MapOrder& order,
                                        bool may_stay_one_pixel) {
  const Shape source = builder_.shape(features.tensor);
  const bool last = order.channels_last && has_two_orders(order.shape);
  if (!features.moved && !features.is_padded() && source == order.shape &&
      features.channels_last == last) {
    return features;
  }
  auto layers = arrange(places(features), source, order);
  if (!layers) return std::nullopt;
  if (may_stay_one_pixel && source.pixels() == 1 && !layers->empty() &&
      only_repeats(layers->back())) {
    layers->pop_back();
  }
  Features output{.tensor = features.tensor,
                  .dims = features.dims,
                  .shared = features.shared,
                  .channels_last = last};
  for (const Operation& layer : *layers) {
    const std::string name = features.moved
                                 ? features.moved->node_name
                                 : fmt::format("{}{}", display_name(layer), builder_.last() + 1);
    output.tensor = builder_.append(name, layer, {output.tensor});
  }
  return output;
}

Features Scope::settled(const Features& features) {
  if (!features.moved && !features.is_padded()) return features;
  const Shape source = builder_.shape(features.tensor);
  for (const MapOrder& order : likely_orders(features, source)) {
    if (const auto output = arranged(features, order)) return *output;
  }
  reject_mixed_axes(features, source);
}

bool Scope::lies_as_map(const Features& features, bool channels_last) {
  if (!is_map(features.dims) || features.moved) return false;
  Shape shape = order_of(features.dims, channels_last).shape;
  if (features.channels_last != (channels_last && has_two_orders(shape))) return false;
  Features as_first = features;
  if (channels_last) as_first.dims = last_to_front(features.dims);
  adopt_input_shape(as_first);
  shape.height -= features.padding[0] + features.padding[2];
  shape.width -= features.padding[1] + features.padding[3];
  return shape == builder_.shape(features.tensor);
}

Features Scope::as_map(const Features& features, bool channels_last) {
  if (lies_as_map(features, channels_last)) return features;
  if (!is_map(features.dims)) {
    reject("its input is {}; only 1-D and 2-D maps are supported", describe(features));
  }
  if (const auto map = arranged(features, order_of(features.dims, channels_last))) return *map;
  if (!features.moved && !channels_last) check_channels_first(features);
  reject_mixed_axes(features, builder_.shape(features.tensor));
}

std::optional<Features> Scope::with_channels_at(const Features& features, std::size_t axis) {
  if (is_channel_axis(features, axis)) return features;
  const bool is_outer = axis == 0 || axis + 1 == features.dims.size();
  if (!is_outer || !is_map(features.dims)) return std::nullopt;
  return arranged(features, order_of(features.dims, axis > 0));
}

const Features& Scope::channels(const Node& node) {
  const Features& found = features(node, 0);
  check_channels_first(found);
  adopt_input_shape(found);
  const Shape shape = builder_.shape(found.tensor);
  if (!found.dims.empty() && found.dims[0] == shape.channels) return found;
  if (shape.pixels() == 1 && is_map(found.dims)) return map(node);
  reject("its input is a {} map flattened or reshaped to {}, which mixes channels and pixels",
         describe(shape), describe(found));
}

bool Scope::is_channel_axis(const Features& features, std::size_t axis) {
  const std::span<const std::int64_t> dims = features.dims;
  if (dims[axis] != builder_.shape(features.tensor).channels) adopt_input_shape(features);
  const Shape shape = builder_.shape(features.tensor);
  const bool first = !features.channels_last && checked_product(dims.first(axis)) == 1;
  const bool last = (features.channels_last || !has_two_orders(shape)) &&
                    checked_product(dims.subspan(axis + 1)) == 1;
  return dims[axis] == shape.channels && (first || last);
}

bool Scope::is_initializer(const Node& node, int input) {
  return initializer_of(node, input) != nullptr;
}

const std::string& Scope::constant_name(const Node& node, int input) {
  const onnx::TensorProto* const stored = initializer_of(node, input);
  return stored != nullptr ? stored->name() : node.input(input);
}

bool Scope::has_given_name(const Node& node, int input) {
  if (!is_initializer(node, input)) return false;
  const std::string& name = constant_name(node, input);
  const auto has = [&](std::string_view part) { return name.find(part) != std::string::npos; };
  constexpr std::array kMadeUp{"val_",  "scalar_tensor", "convert_element_type",
                               "const", "Const",         "_to_copy"};
  if (has("ReadVariableOp")) return true;
  return !has("/") && !has(":") && name.find_first_not_of("0123456789") != std::string::npos &&
         std::ranges::none_of(kMadeUp, [&](const char* start) { return name.starts_with(start); });
}

const onnx::TensorProto* Scope::initializer_of(const Node& node, int input) {
  const Constant* origin = &constant(node, input);
  while (const auto* view = std::get_if<Constant::View>(&origin->content)) origin = view->source;
  const auto* const tensor = std::get_if<const onnx::TensorProto*>(&origin->content);
  if (tensor == nullptr) return nullptr;
  const auto named = initializers_.find((*tensor)->name());
  return named != initializers_.end() && named->second == *tensor ? *tensor : nullptr;
}

ParameterId Scope::parameter(const Node& node, int input,
                             const std::optional<Transposition>& transposition) {
  const Constant& source = constant(node, input);
  if (!is_trainable(source.type)) {
    reject("'{}' is {}; eftrain trains FLOAT and FLOAT16", node.input(input),
           type_name(source.type));
  }
  std::vector<float> values = source.floats();
  // Untying multiplies a tensor by its readers, so a small file could fill the memory.
  copied_bytes_ += values.size() * sizeof(float);
  check_model_size(copied_bytes_);

  if (transposition) values = transposition->apply(values);
  Route& route = routes_.emplace_back(source.route());
  route.insert(route.begin(), Link{node.index(), input, source.dims, source.type, transposition});
  return builder_.add_parameter(node.input(input), std::move(values));
}

std::optional<ParameterId> Scope::bias(const Node& node, int input, const Dims& output) {
  if (!node.has_input(input)) return std::nullopt;
  const Constant& source = constant(node, input);
  // Broadcasting lines the axes up from the right.
  Dims expected(output.size() + 1, 1);
  expected[1] = output[0];
  Dims aligned = source.dims;
  if (aligned.size() < expected.size()) {
    aligned.insert(aligned.begin(), expected.size() - aligned.size(), 1);
  }
  if (aligned != expected) {
    reject("'{}' is [{}], which is not a bias for {} channels", node.input(input),
           fmt::join(source.dims, ", "), output[0]);
  }
  if (source.is_computed_zeros()) return std::nullopt;
  return parameter(node, input);
}

TensorId Scope::append(const Node& node, const Operation& operation, std::vector<TensorId> inputs,
                       Rounding rounding) {
  return builder_.append(node.name(), operation, std::move(inputs), rounding);
}

Imported Scope::finish() {
  const auto* found = std::get_if<Features>(&lookup(signature_.output));
  if (found == nullptr) reject("the output '{}' does not depend on the input", signature_.output);
  Features output;
  try {
    if (!found->has_batch_first()) reject_moved_batch();
    output = settled(*found);
  } catch (const InputError& error) {
    reject("output '{}': {}", signature_.output, error.what());
  }
  if (output.tensor != builder_.last()) {
    reject("layer '{}' does not lead to the output", builder_.network().layers.back().name);
  }
  choice_.check_all_matched();
  Imported imported{builder_.finish(output.head), std::move(routes_), output.dims, signature_};
  imported.network.channels_last = channels_last_;
  imported.network.output_channels_last = output.channels_last;
  imported.network.head_by_pixel = output.by_pixel;
  imported.network.ends_in_arg_max = output.arg_max;
  imported.comparisons = std::move(comparisons_);
  imported.fixed_constants = std::move(fixed_constants_);
  return imported;
}

}  // namespace eftrain::graph
