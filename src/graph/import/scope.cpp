#include "graph/import/scope.h"

#include <fmt/format.h>
#include <onnx/onnx_pb.h>

#include <algorithm>

#include "graph/file/parse.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

void check_unpadded(const Features& features) {
  if (features.is_padded()) {
    reject("it follows a Pad, which is supported only right before a convolution or a pool");
  }
}

void check_channels_first(const Features& features) {
  if (features.channels_last) {
    reject("its input {} has its channels last; they must come first", describe(features));
  }
}

void check_before_head(const Features& features) {
  if (features.head != Head::kLogits) {
    reject("it follows a Softmax or LogSoftmax, which is supported only at the end of the model");
  }
}

}  // namespace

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

const Value& Scope::lookup(const std::string& name) {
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

const Features& Scope::any_features(const Node& node, int input) {
  const auto* found = std::get_if<Features>(&value(node, input));
  if (found == nullptr) reject("'{}' is a constant where samples are expected", node.input(input));
  return *found;
}

const Features& Scope::features(const Node& node, int input) {
  const Features& found = any_features(node, input);
  check_unpadded(found);
  check_before_head(found);
  return found;
}

void Scope::adopt_input_shape(const Features& features) {
  const bool is_map = features.dims.size() == 2 || features.dims.size() == 3;
  if (is_map && !channels_last_ && !features.channels_last && !features.is_padded()) {
    builder_.offer_input_shape(map_of(features.dims));
  }
}

const Features& Scope::map(const Features& found) {
  check_before_head(found);
  check_channels_first(found);
  if (found.dims.size() != 2 && found.dims.size() != 3) {
    reject("its input is {}; only 1-D and 2-D maps are supported", describe(found));
  }
  adopt_input_shape(found);
  Shape shape = map_of(found.dims);
  shape.height -= found.padding[0] + found.padding[2];
  shape.width -= found.padding[1] + found.padding[3];
  if (shape != builder_.shape(found.tensor)) {
    reject("its input is a {} map reshaped to {}; only reshapes that flatten are supported",
           describe(builder_.shape(found.tensor)), describe(found));
  }
  return found;
}

const Features& Scope::channels(const Node& node) {
  const Features& found = features(node, 0);
  check_channels_first(found);
  adopt_input_shape(found);
  const Shape shape = builder_.shape(found.tensor);
  if (found.dims.empty() || found.dims[0] != shape.channels) {
    reject("its input is a {} map flattened or reshaped to {}, which mixes channels and pixels",
           describe(shape), describe(found));
  }
  return found;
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
  if (source.type != ElementType::kFloat) {
    reject("'{}' is {}; eftrain trains FLOAT only", node.input(input), type_name(source.type));
  }
  std::vector<float> values = source.floats();
  // Untying multiplies a tensor by its readers, so a small file could fill the memory.
  copied_bytes_ += values.size() * sizeof(float);
  check_model_size(copied_bytes_);

  if (transposition) values = transposition->apply(values);
  Route& route = routes_.emplace_back(source.route());
  route.insert(route.begin(), Link{node.index(), input, source.dims, transposition});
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
  const auto* output = std::get_if<Features>(&lookup(signature_.output));
  if (output == nullptr) reject("the output '{}' does not depend on the input", signature_.output);
  if (output->is_padded()) reject("the model ends in a Pad, which is not supported");
  if (output->tensor != builder_.last()) {
    reject("layer '{}' does not lead to the output", builder_.network().layers.back().name);
  }
  if (output->channels_last) {
    reject("the output {} is a map with its channels last, not a list of scores",
           describe(*output));
  }
  choice_.check_all_matched();
  Imported imported{builder_.finish(output->head), std::move(routes_), output->dims};
  imported.network.channels_last = channels_last_;
  imported.fixed_constants = std::move(fixed_constants_);
  return imported;
}

}  // namespace eftrain::graph
