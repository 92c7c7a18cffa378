#include "graph/model.h"

#include <onnx/onnx_pb.h>

#include <stdexcept>

#include "graph/file/export.h"
#include "graph/file/external_data.h"
#include "graph/file/halves.h"
#include "graph/file/inference_mode.h"
#include "graph/file/new_head.h"
#include "graph/file/parse.h"
#include "graph/file/properties.h"
#include "graph/file/tensor_data.h"
#include "graph/file/untie.h"
#include "graph/import/import.h"
#include "graph/import/remarks.h"
#include "support/error.h"
#include "support/file.h"

namespace eftrain::graph {
namespace {

/// Runs `action`, and puts the model's name before the cause of any InputError.
template <typename Action>
void naming_errors(std::string_view name, const Action& action) {
  try {
    action();
  } catch (const OpenInputSize& error) {
    throw OpenInputSize(fmt::format("{}: {}", name, error.what()));
  } catch (const InputError& error) {
    reject("{}: {}", name, error.what());
  }
}

}  // namespace

struct Model::State {
  /// The file without the parameters' values.
  onnx::ModelProto skeleton;
  Network network;
  /// One a parameter.
  std::vector<Slot> slots;
  Dims output_dims;
  bool open_input_size = false;
  std::vector<Remark> remarks;

  void read(std::string bytes, const std::optional<std::filesystem::path>& path,
            const Reading& reading) {
    parse_model(bytes, skeleton);
    // Freed now, so that there are never three copies of the weights.
    std::string().swap(bytes);
    inline_external_data(skeleton, path);
    if (reading.widen_halves) widen_halves(skeleton);
    const Signature signature = read_signature(skeleton, reading);
    if (reading.head) swap_head(skeleton, import_network(skeleton, signature), *reading.head);
    Imported imported = import_network(skeleton, signature, reading.trained_constants);
    record_choices(signature, skeleton);
    open_input_size = signature.chosen_size.has_value();
    remarks = remarks_on(skeleton, imported);
    leave_training_mode(skeleton, imported);
    network = std::move(imported.network);
    output_dims = std::move(imported.output_dims);
    slots = untie(skeleton, imported.routes, network.parameters);
    for (const Slot& slot : slots) release_floats(slot.tensor(*skeleton.mutable_graph()));
    check_size();
  }

  /// A model that cannot be written must fail before training, not after.
  void check_size() const {
    constexpr std::size_t kFramingBytes = 32;
    std::uint64_t bytes = skeleton.ByteSizeLong();
    for (const Parameter& parameter : network.parameters) {
      bytes += parameter.values.size() * sizeof(float) + kFramingBytes;
    }
    check_model_size(bytes);
  }
};

Model::Model() : state_(std::make_unique<State>()) {}
Model::Model(Model&&) noexcept = default;
Model& Model::operator=(Model&&) noexcept = default;
Model::~Model() = default;

Model Model::load(const std::filesystem::path& path, const Reading& reading) {
  std::error_code no_size;
  if (const auto size = std::filesystem::file_size(path, no_size); !no_size) {
    naming_errors(path.string(), [&] { check_model_size(size); });
  }
  std::string bytes = read_file(path);
  Model model;
  naming_errors(path.string(), [&] { model.state_->read(std::move(bytes), path, reading); });
  return model;
}

Model Model::parse(std::string bytes, std::string_view name, const Reading& reading) {
  Model model;
  naming_errors(name, [&] { model.state_->read(std::move(bytes), std::nullopt, reading); });
  return model;
}

Model Model::from_zoo(std::string_view name, const ZooOptions& options) {
  return from_network(zoo_network(name, options), name);
}

Model Model::from_network(Network network, std::string_view name) {
  Model model;
  State& state = *model.state_;
  state.slots = export_network(network, name, state.skeleton);
  state.output_dims = {network.classes()};
  state.network = std::move(network);
  naming_errors(name, [&] { state.check_size(); });
  return model;
}

const Network& Model::network() const { return state_->network; }

std::vector<Parameter>& Model::parameters() { return state_->network.parameters; }

std::vector<std::int64_t> Model::stored_dims(ParameterId id) const {
  return dims_of(state_->slots.at(id).tensor(*state_->skeleton.mutable_graph()));
}

std::vector<float> Model::stored_values(ParameterId id) const {
  std::vector<float> values = network().parameters.at(id).values;
  for (const Transposition& step : state_->slots[id].to_file) values = step.apply(values);
  return values;
}

void Model::set_stored_values(ParameterId id, std::vector<float> values) {
  const std::vector<Transposition>& steps = state_->slots.at(id).to_file;
  for (std::size_t step = steps.size(); step-- > 0;) values = steps[step].inverse().apply(values);
  parameters()[id].values = std::move(values);
}

const std::vector<std::int64_t>& Model::output_dims() const { return state_->output_dims; }

bool Model::has_open_input_size() const { return state_->open_input_size; }

const std::vector<Remark>& Model::remarks() const { return state_->remarks; }

std::optional<std::string> Model::metadata(std::string_view key) const {
  return property(state_->skeleton, key);
}

void Model::set_metadata(std::string_view key, std::string_view value) {
  set_property(state_->skeleton, key, value);
}

void Model::erase_metadata(std::string_view key) { erase_property(state_->skeleton, key); }

std::string Model::serialize() const {
  onnx::ModelProto file = state_->skeleton;
  for (std::size_t id = 0; id < state_->slots.size(); ++id) {
    state_->slots[id].store(state_->network.parameters.at(id).values, *file.mutable_graph());
  }
  std::string bytes;
  if (!file.SerializeToString(&bytes)) throw std::length_error("the model is larger than 2 GiB");
  return bytes;
}

void Model::save(const std::filesystem::path& path) const { write_file(path, serialize()); }

}  // namespace eftrain::graph
