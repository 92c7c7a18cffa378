// Prints, as JSON, one compiled training step and the memory that the exact engine leaves after
// each half, for test_top_level.py to replay.

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "isa/encoding.h"
#include "isa/reflection.h"
#include "rtl/devices.h"
#include "support/compiled.h"
#include "support/random_case.h"
#include "train/session/loss.h"

namespace eftrain::testing {
namespace {

std::string hex(std::span<const std::byte> bytes) {
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

std::string hex(const isa::Program& program) {
  std::string text;
  for (const isa::Stage& stage : program.stages) {
    for (const isa::Instruction& instruction : stage.code) {
      const isa::InstructionWords words = isa::encode(instruction);
      text += hex(std::as_bytes(std::span(words)));
    }
  }
  return text;
}

nlohmann::json describe_step() {
  constexpr float kLearningRate = 0.05F;
  const std::vector<std::int32_t> labels{2, 0};
  graph::NetworkBuilder net({2, 6, 6});
  net.relu(net.batch_norm(net.conv(0, 5, graph::square_window(3, 1, 1))));
  net.max_pool(net.last(), graph::square_window(2, 2));
  net.average_pool(net.conv(net.last(), 4, graph::square_window(2)), graph::square_window(2));
  net.dense(net.last(), 3);
  const graph::Network network = net.finish();
  const isa::Board board = tiny_board();
  const auto layout = compiler::lay_out(network, board, {.momentum = 0.9F});
  const compiler::Executable step = compile_for_fpga(layout, 2);

  const auto engine = exact_device(board);
  const auto memory = [&] { return hex(std::as_bytes(engine->read({0, step.dram_rows}))); };
  engine->reserve(step.dram_rows);
  engine->write({0, layout.fixed_rows()}, [&](std::span<float> rows) { layout.write_fixed(rows); });
  engine->write(step.input, [&](std::span<float> rows) {
    layout.input_layout().pack(Dice(1).floats(2 * network.input.elements()), rows);
  });
  nlohmann::json json{{"registers", isa::enumerator_names<isa::Register>()},
                      {"controls", isa::enumerator_names<isa::Control>()},
                      {"statuses", isa::enumerator_names<isa::Status>()},
                      {"faults", isa::enumerator_names<isa::Fault>()},
                      {"instruction_bytes", isa::kInstructionBytes},
                      {"rows", step.dram_rows},
                      {"learning_rate", kLearningRate},
                      {"forward", hex(step.forward.program)},
                      {"backward", hex(step.backward.program)},
                      {"before", memory()}};

  engine->load(step.forward.program)->run(0);
  json["after_forward"] = memory();
  std::vector<float> logits(2 * network.classes());
  std::vector<float> gradients(logits.size());
  layout.logit_layout().unpack(engine->read(step.logits), logits);
  train::cross_entropy(logits, labels, gradients);
  engine->write(step.logit_gradients,
                [&](std::span<float> rows) { layout.logit_layout().pack(gradients, rows); });
  json["gradients"] = hex(std::as_bytes(engine->read(step.logit_gradients)));
  json["gradients_offset"] = step.logit_gradients.first * board.row_bytes();
  engine->load(step.backward.program)->run(kLearningRate);
  json["after_backward"] = memory();
  return json;
}

}  // namespace
}  // namespace eftrain::testing

int main() try {
  fmt::print("{}\n", eftrain::testing::describe_step().dump());
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
