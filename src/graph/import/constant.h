#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "graph/file/tensor_data.h"
#include "graph/file/untie.h"

namespace eftrain::graph {

/// An element of a constant. Shape arithmetic also meets multiples of a symbolic batch size.
struct Number {
  double value = 0;
  bool times_batch = false;
  bool operator==(const Number&) const = default;
};

using Numbers = std::vector<Number>;

/// A tensor that does not depend on the samples. Stored values are read only when they are needed,
/// so weights are copied once.
struct Constant {
  /// Another constant's values, as they come out of a node such as Identity or Transpose.
  struct View {
    const Constant* source;
    Link link;
  };

  ElementType type = ElementType::kFloat;
  Dims dims;
  std::variant<Numbers, const onnx::TensorProto*, View> content;

  static Constant stored(const onnx::TensorProto& tensor);
  static Constant list(const Dims& integers);

  /// What `node` makes of this constant, its first input. The result refers to this object.
  [[nodiscard]] Constant view(int node, Dims new_dims,
                              std::optional<Transposition> transposition = std::nullopt) const;

  /// The links from this constant back to where its values are.
  [[nodiscard]] Route route() const;
  /// Some exporters compute zeros for a layer that has no bias. Training must not give it one.
  [[nodiscard]] bool is_computed_zeros() const;

  // These throw InputError for values of another kind. All but `floats` are for small tensors.
  [[nodiscard]] std::vector<float> floats() const;
  [[nodiscard]] Numbers numbers() const;
  [[nodiscard]] Dims integers() const;
  [[nodiscard]] double scalar() const;
};

/// The number of elements in `dims`. Throws InputError if they are too many for shape arithmetic.
std::int64_t small_count(const Dims& dims);

/// Throws InputError for a multiple of the batch size.
double fixed_value(const Number& number);
std::int64_t fixed_integer(const Number& number);

/// Throws InputError if the batch size is a factor twice.
Number product_of(const Numbers& factors);

/// The dims that two tensors broadcast to. Throws InputError if there are none.
Dims broadcast_dims(Dims left, Dims right);

/// An axis of a tensor of `rank` axes, where -1 is the last.
std::size_t resolve_axis(std::int64_t axis, std::size_t rank);

/// One flag an axis, set for those in `axes`.
std::vector<bool> select_axes(const Dims& axes, std::size_t rank);

}  // namespace eftrain::graph
