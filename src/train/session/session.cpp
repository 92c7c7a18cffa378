#include "train/session/session.h"

#include <algorithm>
#include <map>
#include <stdexcept>
#include <utility>

#include "compiler/compile.h"
#include "compiler/lower/optimiser.h"
#include "eftrain/error.h"
#include "graph/dropout.h"
#include "graph/operations.h"
#include "support/stopwatch.h"
#include "threads/parallel.h"
#include "train/session/loss.h"

namespace eftrain::train {

struct Session::State {
  struct Loaded {
    std::vector<LayerCycles> stages;
    std::unique_ptr<device::LoadedProgram> program;
  };

  /// A compiled step, with its programs moved to the device.
  struct Step {
    int batch = 0;
    compiler::Executable executable;
    Loaded forward;
    Loaded backward;
  };

  State(const graph::Network& network, Machine opened, compiler::Options options)
      : machine(std::move(opened)),
        layout(compiler::lay_out(network, machine.board, suited_to(machine, std::move(options)))),
        target(machine.target(layout)),
        usage(no_usage()) {}

  static compiler::Options suited_to(const Machine& machine, compiler::Options options) {
    options.host_packs_taps = machine.host_packs_taps;
    return options;
  }

  [[nodiscard]] Usage no_usage() const {
    return {machine.board.clock_mhz, graph::operations_per_image(layout.network())};
  }

  [[nodiscard]] Loaded load(compiler::Submission& submission) const {
    return {stage_names(submission.program),
            machine.device->load(std::move(submission.program), std::move(submission.tasks))};
  }

  Step& step(int batch, compiler::Mode mode) {
    if (const auto known = steps.find({batch, mode}); known != steps.end()) return known->second;
    compiler::Executable executable = compiler::compile(*target, batch, mode);
    machine.device->reserve(executable.dram_rows);
    dram_bytes = std::max<std::uint64_t>(dram_bytes, executable.dram_bytes);
    // Only now is it known that the network fits.
    if (!uploaded) upload();
    Loaded forward = load(executable.forward);
    Loaded backward = load(executable.backward);
    return steps[{batch, mode}] = {batch, std::move(executable), std::move(forward),
                                   std::move(backward)};
  }

  void upload() {
    input_layout = layout.input_layout();
    logit_layout = layout.logit_layout();
    machine.device->write({0, layout.fixed_rows()},
                          [&](std::span<float> memory) { layout.write_fixed(memory); });
    uploaded = true;
  }

  void write_images(isa::RowRange rows, const compiler::FeatureLayout& features,
                    std::span<const float> images, int batch) const {
    constexpr std::size_t kFloatsWorthAThread = 1 << 14;
    const int parts = features.device_floats() * batch < kFloatsWorthAThread ? 1 : machine.threads;
    machine.device->write(rows, [&](std::span<float> memory) {
      threads::in_parallel(parts, [&](int part) { features.pack(images, memory, part, parts); });
    });
  }

  void write_dropout_masks(const Step& current, std::uint64_t seed) {
    for (const auto& [index, rows] : current.executable.dropout_masks) {
      const graph::Layer& layer = layout.network().layers[index];
      const compiler::FeatureLayout& features =
          mask_layouts.try_emplace(index, layer.output, machine.board.array).first->second;
      mask.resize(current.batch * features.host_floats());
      graph::fill_dropout_mask(std::get<graph::Dropout>(layer.operation), seed, index, mask);
      write_images(rows, features, mask, current.batch);
    }
  }

  [[nodiscard]] std::vector<float> read_values(graph::ParameterId id,
                                               const compiler::Tensor& tensor) const {
    // A parameter that no layer uses has no rows, and keeps these.
    std::vector<float> values = layout.network().parameters[id].values;
    layout.read_parameter(id, machine.device->read(rows_of(tensor)), values);
    return values;
  }

  void write_values(graph::ParameterId id, const compiler::Tensor& tensor,
                    std::span<const float> values) const {
    machine.device->write(rows_of(tensor),
                          [&](std::span<float> rows) { layout.write_parameter(id, values, rows); });
  }

  void run(const Loaded& loaded, compiler::Mode mode, float learning_rate, const char* fault) {
    const Stopwatch stopwatch;
    const device::RunResult result = loaded.program->run(learning_rate);
    if (mode == compiler::Mode::kTraining)
      usage.add_run(result, loaded.stages, stopwatch.seconds());
    if (result.non_finite) throw DivergenceError(fault);
  }

  std::span<const float> run_forward(std::span<const float> images, compiler::Mode mode,
                                     std::uint64_t dropout_seed = 0) {
    constexpr const char* kFault = "an activation is not finite";
    const auto image_floats = static_cast<std::size_t>(layout.network().input.elements());
    if (images.empty() || images.size() % image_floats != 0) {
      throw std::invalid_argument("a batch must be a whole number of images");
    }
    // Any forward pass overwrites the activations that an earlier one left for its backward pass.
    awaiting_backward = nullptr;
    Step& current = step(static_cast<int>(images.size() / image_floats), mode);
    write_images(current.executable.input, input_layout, images, current.batch);
    write_dropout_masks(current, dropout_seed);
    run(current.forward, mode, 0, kFault);
    logits.resize(current.batch * logit_layout.host_floats());
    logit_layout.unpack(machine.device->read(current.executable.logits), logits);
    if (!all_finite(logits)) throw DivergenceError(kFault);
    if (mode == compiler::Mode::kTraining) awaiting_backward = &current;
    return logits;
  }

  Machine machine;
  compiler::Layout layout;
  std::unique_ptr<compiler::Target> target;
  compiler::FeatureLayout input_layout;
  compiler::FeatureLayout logit_layout;
  std::map<int, compiler::FeatureLayout> mask_layouts;
  std::vector<float> mask;
  bool uploaded = false;
  std::map<std::pair<int, compiler::Mode>, Step> steps;
  Step* awaiting_backward = nullptr;
  std::vector<float> logits;
  std::uint64_t dram_bytes = 0;
  std::int64_t adam_updates = 0;
  Usage usage;
};

Session::Session(const graph::Network& network, Machine machine, compiler::Options options)
    : state_(std::make_unique<State>(network, std::move(machine), std::move(options))) {}

Session::~Session() = default;

void Session::prepare_training(int batch) { state_->step(batch, compiler::Mode::kTraining); }

void Session::prepare_inference(int batch) { state_->step(batch, compiler::Mode::kInference); }

std::span<const float> Session::infer(std::span<const float> images) {
  return state_->run_forward(images, compiler::Mode::kInference);
}

std::span<const float> Session::forward(std::span<const float> images, std::uint64_t dropout_seed) {
  return state_->run_forward(images, compiler::Mode::kTraining, dropout_seed);
}

void Session::backward(std::span<const float> logit_gradients, float learning_rate) {
  const State::Step* const step = std::exchange(state_->awaiting_backward, nullptr);
  if (step == nullptr || logit_gradients.size() != state_->logits.size()) {
    throw std::logic_error("a backward pass needs the forward pass of the same batch before it");
  }
  state_->write_images(step->executable.logit_gradients, state_->logit_layout, logit_gradients,
                       step->batch);
  const compiler::Executable& executable = step->executable;
  std::int64_t host_rows =
      executable.input.count + executable.logits.count + executable.logit_gradients.count;
  for (const auto& [layer, rows] : executable.dropout_masks) host_rows += rows.count;
  if (options().is_adam()) {
    const isa::RowRange rates = rows_of(state_->layout.adam_rates());
    state_->machine.device->write(rates, [&](std::span<float> rows) {
      learning_rate =
          compiler::write_adam_rates(options(), learning_rate, ++state_->adam_updates, rows);
    });
    host_rows += rates.count;
  }
  state_->usage.add_step(step->batch, host_rows * state_->machine.board.row_bytes());
  state_->run(step->backward, compiler::Mode::kTraining, learning_rate,
              "a gradient or a weight is not finite");
}

void Session::download(std::vector<graph::Parameter>& parameters) const {
  for (int id = 0; id < std::ssize(parameters); ++id) {
    parameters[id].values = state_->read_values(id, state_->layout.parameter(id).values);
  }
}

void Session::upload_parameters() {
  if (!state_->uploaded) return;
  const std::vector<graph::Parameter>& parameters = state_->layout.network().parameters;
  for (int id = 0; id < std::ssize(parameters); ++id) {
    state_->write_values(id, state_->layout.parameter(id).values, parameters[id].values);
  }
}

Snapshot Session::snapshot() const {
  Snapshot snapshot;
  for (int id = 0; id < std::ssize(state_->layout.network().parameters); ++id) {
    const compiler::StoredParameter& stored = state_->layout.parameter(id);
    snapshot.values.push_back(state_->read_values(id, stored.values));
    const auto read = [&](const std::optional<compiler::Tensor>& sums) {
      return sums ? state_->read_values(id, *sums) : std::vector<float>();
    };
    snapshot.velocities.push_back(read(stored.velocity));
    if (options().is_adam()) snapshot.squares.push_back(read(stored.squares));
  }
  snapshot.updates = state_->adam_updates;
  return snapshot;
}

void Session::restore(const Snapshot& snapshot) {
  for (int id = 0; id < std::ssize(snapshot.values); ++id) {
    const compiler::StoredParameter& stored = state_->layout.parameter(id);
    state_->write_values(id, stored.values, snapshot.values[id]);
    const auto write = [&](const std::optional<compiler::Tensor>& sums, const auto& saved) {
      if (!sums) return;
      const bool is_saved = id < std::ssize(saved) && !saved[id].empty();
      state_->write_values(id, *sums,
                           is_saved ? saved[id] : std::vector<float>(snapshot.values[id].size()));
    };
    write(stored.velocity, snapshot.velocities);
    write(stored.squares, snapshot.squares);
  }
  state_->adam_updates = snapshot.updates;
}

Usage Session::take_usage() { return std::exchange(state_->usage, state_->no_usage()); }

const compiler::Options& Session::options() const { return state_->layout.options(); }

DeviceInfo Session::info() const {
  const Machine& machine = state_->machine;
  return {.backend = machine.backend,
          .kernels = machine.device->kernels(),
          .threads = machine.threads,
          .board = machine.board.name,
          .array = machine.board.array,
          .dram_bytes = state_->dram_bytes};
}

}  // namespace eftrain::train
