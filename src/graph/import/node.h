#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "graph/file/dims.h"
#include "graph/file/proto_fwd.h"
#include "graph/import/guarded_squeeze.h"

namespace eftrain::graph {

/// Larger integers are clamped to this. It is beyond every valid size, which is all that Slice
/// means by INT64_MAX, and the product of two does not overflow.
inline constexpr std::int64_t kIntegerLimit = kMaxElements;

/// An ONNX node that remembers which attributes were read, so that none can be ignored.
class Node {
 public:
  Node(const onnx::GraphProto& graph, int index);

  [[nodiscard]] int index() const { return index_; }
  /// With its domain in front, unless that is the standard one.
  [[nodiscard]] const std::string& op() const { return op_; }
  /// Its first output's name if it has none.
  [[nodiscard]] const std::string& name() const;

  /// Such an If counts what its branches read as its second input.
  [[nodiscard]] const std::optional<GuardedSqueeze>& guarded_squeeze() const { return squeeze_; }

  [[nodiscard]] int inputs() const;
  [[nodiscard]] bool has_input(int i) const;
  [[nodiscard]] const std::string& input(int i) const;
  /// False for an input that matters only by its shape or type.
  [[nodiscard]] bool reads_values(int i) const;
  [[nodiscard]] const std::string& output(int i = 0) const;
  [[nodiscard]] int output_count() const;
  [[nodiscard]] std::unordered_set<std::string_view> outputs() const;

  // Each throws InputError if the attribute has another type.
  std::optional<std::int64_t> integer(std::string_view name);
  std::optional<Dims> integers(std::string_view name);
  std::optional<float> real(std::string_view name);
  std::optional<std::vector<float>> reals(std::string_view name);
  std::optional<std::string> text(std::string_view name);
  const onnx::TensorProto* tensor(std::string_view name);
  bool flag(std::string_view name, bool fallback = false);
  /// Refuses any value but the operator's default.
  void require(std::string_view name, std::int64_t fallback);

  void check_attributes_read() const;

 private:
  const onnx::AttributeProto* find(std::string_view name, int type);

  const onnx::NodeProto* proto_;
  int index_;
  std::string op_;
  std::optional<GuardedSqueeze> squeeze_;
  std::vector<bool> read_;
};

}  // namespace eftrain::graph
