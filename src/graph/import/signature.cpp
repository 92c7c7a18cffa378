#include "graph/import/signature.h"

#include <fmt/format.h>
#include <onnx/onnx_pb.h>

#include <algorithm>
#include <sstream>
#include <unordered_set>

#include "graph/file/properties.h"
#include "graph/file/tensor_data.h"
#include "graph/import/some_names.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// "height,width".
constexpr std::string_view kInputSizeKey = "eftrain.input_size";
constexpr std::string_view kChosenOutputKey = "eftrain.output";

std::int64_t read_opset(const onnx::ModelProto& model) {
  for (const onnx::OperatorSetIdProto& opset : model.opset_import()) {
    if (opset.domain().empty() || opset.domain() == "ai.onnx") return opset.version();
  }
  reject("the model does not use ONNX's standard operators");
}

const onnx::ValueInfoProto& data_input(const onnx::ModelProto& model) {
  std::unordered_set<std::string_view> stored;
  for (const onnx::TensorProto& tensor : model.graph().initializer()) stored.insert(tensor.name());
  const onnx::ValueInfoProto* found = nullptr;
  std::vector<std::string> names;
  for (const onnx::ValueInfoProto& input : model.graph().input()) {
    if (stored.contains(input.name())) continue;
    found = &input;
    names.push_back(input.name());
  }
  if (found == nullptr) reject("the graph has no input");
  if (names.size() == 1) return *found;
  reject(
      "the graph has {} inputs ({}); eftrain trains networks with one.{}", names.size(),
      some_names(names),
      model.producer_name() != "tf2onnx"
          ? ""
          : "\n       tf2onnx makes inputs of the mean and variance of Keras's Normalization layer."
            "\n       If that is the cause, put a Rescaling layer in its place, and export again.");
}

std::optional<Shape> recorded_input_size(const onnx::ModelProto& model) {
  const std::optional<std::string> text = property(model, kInputSizeKey);
  if (!text) return std::nullopt;
  std::istringstream stream(*text);
  Shape size;
  char comma = 0;
  if (!(stream >> size.height >> comma >> size.width) || comma != ',' || !stream.eof()) {
    reject("the metadata key {} is '{}', not a height and a width such as '32,32'", kInputSizeKey,
           *text);
  }
  return size;
}

/// Fills in the sizes of `dims` that are 0, and checks the others against `size`.
void fill_input_size(Dims& dims, const std::optional<Shape>& size) {
  const auto is_open = [](std::int64_t dim) { return dim == 0; };
  const bool last = is_open(dims.front()) || looks_channels_last(dims);
  if (is_open(last ? dims.back() : dims.front())) {
    reject("its channels have no fixed number. Export the model with only the batch dynamic.");
  }
  if (!size) {
    throw OpenInputSize("the input's height or width has no fixed size. Give --input-size H,W.");
  }
  Dims map(dims.begin() + (last ? 0 : 1), dims.end() - (last ? 1 : 0));
  const bool is_signal = map.size() == 1;
  if (is_signal) map.insert(map.begin(), 1);
  const Dims wanted{size->height, size->width};
  for (std::size_t axis = 0; axis < map.size(); ++axis) {
    if (wanted[axis] < 1) reject("a size of {}x{} is empty", wanted[0], wanted[1]);
    if (!is_open(map[axis]) && map[axis] != wanted[axis]) {
      reject("its {} is fixed at {}, so it cannot be {}", axis == 0 ? "height" : "width", map[axis],
             wanted[axis]);
    }
  }
  std::copy(wanted.begin() + (is_signal ? 1 : 0), wanted.end(), dims.begin() + (last ? 0 : 1));
}

void read_input(const onnx::ValueInfoProto& input, const onnx::ModelProto& model,
                const Reading& reading, Signature& signature) {
  const onnx::TypeProto::Tensor& tensor = input.type().tensor_type();
  const auto type = static_cast<ElementType>(tensor.elem_type());
  if (!is_trainable(type)) reject("it is {}; eftrain trains FLOAT and FLOAT16", type_name(type));
  const auto& dims = tensor.shape().dim();
  if (dims.size() < 2 || dims.size() > 4) {
    reject("it has {} axes; eftrain takes [N, C, H, W], [N, C, L] or [N, C]", dims.size());
  }
  if (dims[0].dim_value() > 0) signature.batch = dims[0].dim_value();
  Dims& sample = signature.input_dims;
  for (int axis = 1; axis < dims.size(); ++axis) {
    sample.push_back(std::max<std::int64_t>(dims[axis].dim_value(), 0));
  }
  if (checked_product(sample) == 0) {
    signature.chosen_size = reading.input_size ? reading.input_size : recorded_input_size(model);
    fill_input_size(sample, signature.chosen_size);
    checked_product(sample);
  } else if (const std::optional<Shape>& size = reading.input_size) {
    const Dims map = sample.size() == 3 || size->height != 1 ? Dims{size->height, size->width}
                                                             : Dims{size->width};
    if (std::search(sample.begin(), sample.end(), map.begin(), map.end()) == sample.end()) {
      reject("its size is fixed at [N, {}], so it cannot be {}x{}. Leave out --input-size.",
             fmt::join(sample, ", "), size->height, size->width);
    }
  }
}

void choose_output(const onnx::ModelProto& model, const Reading& reading, Signature& signature) {
  std::vector<std::string>& names = signature.other_outputs;
  for (const onnx::ValueInfoProto& output : model.graph().output()) names.push_back(output.name());
  if (names.empty()) reject("the graph has no output");
  std::optional<std::string> chosen = reading.output;
  if (!chosen && names.size() > 1) chosen = property(model, kChosenOutputKey);
  signature.output = chosen.value_or(names.front());
  if (std::erase(names, signature.output) == 0) {
    reject("the graph has no output '{}'. Give --model-output one of '{}'.", signature.output,
           fmt::join(names, "', '"));
  }
  signature.output_is_guessed = !chosen && !names.empty();
}

}  // namespace

bool looks_channels_last(const Dims& dims) {
  const auto is_colours = [](std::int64_t size) { return size == 1 || size == 3; };
  return dims.size() == 3 && is_colours(dims.back()) && !is_colours(dims[0]);
}

Signature read_signature(const onnx::ModelProto& model, const Reading& reading) {
  if (model.graph().sparse_initializer_size() > 0) reject("sparse initialisers are not supported");
  Signature signature;
  signature.opset = read_opset(model);
  const onnx::ValueInfoProto& input = data_input(model);
  signature.input = input.name();
  choose_output(model, reading, signature);
  try {
    read_input(input, model, reading, signature);
  } catch (const OpenInputSize&) {
    throw;
  } catch (const InputError& error) {
    reject("input '{}': {}", input.name(), error.what());
  }
  return signature;
}

void record_choices(const Signature& signature, onnx::ModelProto& model) {
  if (const std::optional<Shape>& size = signature.chosen_size) {
    set_property(model, kInputSizeKey, fmt::format("{},{}", size->height, size->width));
  }
  if (!signature.other_outputs.empty()) set_property(model, kChosenOutputKey, signature.output);
}

}  // namespace eftrain::graph
