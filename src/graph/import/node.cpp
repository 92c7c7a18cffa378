#include "graph/import/node.h"

#include <onnx/onnx_pb.h>

#include <algorithm>

#include "support/error.h"

namespace eftrain::graph {
namespace {

using Attribute = onnx::AttributeProto;

std::int64_t limited(std::int64_t value) {
  return std::clamp(value, -kIntegerLimit, kIntegerLimit);
}

}  // namespace

Node::Node(const onnx::GraphProto& graph, int index)
    : proto_(&graph.node(index)),
      index_(index),
      op_(proto_->op_type()),
      squeeze_(as_guarded_squeeze(*proto_)),
      read_(proto_->attribute_size(), squeeze_.has_value()) {
  const std::string& domain = proto_->domain();
  if (!domain.empty() && domain != "ai.onnx") op_ = domain + "." + op_;
}

const std::string& Node::name() const { return proto_->name().empty() ? output() : proto_->name(); }

int Node::inputs() const { return proto_->input_size() + (squeeze_ ? 1 : 0); }

bool Node::has_input(int i) const {
  return i < inputs() && (i == proto_->input_size() || !proto_->input(i).empty());
}

const std::string& Node::input(int i) const {
  if (!has_input(i)) reject("input {} is missing", i + 1);
  return i == proto_->input_size() ? squeeze_->input : proto_->input(i);
}

bool Node::reads_values(int i) const {
  return has_input(i) && op_ != "Shape" && op_ != "Size" && !(op_ == "CastLike" && i == 1);
}

// A node without outputs is never scheduled.
const std::string& Node::output(int i) const { return proto_->output(i); }

int Node::output_count() const { return proto_->output_size(); }

std::unordered_set<std::string_view> Node::outputs() const {
  return {proto_->output().begin(), proto_->output().end()};
}

std::optional<std::int64_t> Node::integer(std::string_view name) {
  const Attribute* attribute = find(name, Attribute::INT);
  if (attribute == nullptr) return std::nullopt;
  return limited(attribute->i());
}

std::optional<Dims> Node::integers(std::string_view name) {
  const Attribute* attribute = find(name, Attribute::INTS);
  if (attribute == nullptr) return std::nullopt;
  Dims values;
  for (const std::int64_t value : attribute->ints()) values.push_back(limited(value));
  return values;
}

std::optional<float> Node::real(std::string_view name) {
  const Attribute* attribute = find(name, Attribute::FLOAT);
  if (attribute == nullptr) return std::nullopt;
  return attribute->f();
}

std::optional<std::vector<float>> Node::reals(std::string_view name) {
  const Attribute* attribute = find(name, Attribute::FLOATS);
  if (attribute == nullptr) return std::nullopt;
  return std::vector<float>(attribute->floats().begin(), attribute->floats().end());
}

std::optional<std::string> Node::text(std::string_view name) {
  const Attribute* attribute = find(name, Attribute::STRING);
  if (attribute == nullptr) return std::nullopt;
  return attribute->s();
}

const onnx::TensorProto* Node::tensor(std::string_view name) {
  const Attribute* attribute = find(name, Attribute::TENSOR);
  return attribute == nullptr ? nullptr : &attribute->t();
}

bool Node::flag(std::string_view name, bool fallback) {
  const std::int64_t value = integer(name).value_or(fallback);
  if (value != 0 && value != 1) reject("{} is {}; it must be 0 or 1", name, value);
  return value == 1;
}

void Node::require(std::string_view name, std::int64_t fallback) {
  const std::int64_t value = integer(name).value_or(fallback);
  if (value != fallback) reject("{} is {}; only {} is supported", name, value, fallback);
}

void Node::check_attributes_read() const {
  for (int i = 0; i < proto_->attribute_size(); ++i) {
    if (!read_[i]) reject("attribute '{}' is not supported", proto_->attribute(i).name());
  }
}

const Attribute* Node::find(std::string_view name, int type) {
  for (int i = 0; i < proto_->attribute_size(); ++i) {
    const Attribute& attribute = proto_->attribute(i);
    if (attribute.name() != name) continue;
    if (attribute.type() != type) {
      reject("attribute '{}' is {}, not {}", name, Attribute::AttributeType_Name(attribute.type()),
             Attribute::AttributeType_Name(type));
    }
    read_[i] = true;
    return &attribute;
  }
  return nullptr;
}

}  // namespace eftrain::graph
