#include <memory>
#include <nlohmann/json.hpp>

#include "cli/flags.h"
#include "cli/output.h"
#include "cli/text.h"
#include "eftrain/benchmark.h"

namespace eftrain::cli {
namespace {

struct BenchArguments {
  std::string model;
  BenchmarkOptions benchmark;
  bool json = false;
};

std::vector<Flag> bench_flags(BenchArguments& args) {
  std::vector<Flag> flags = {
      model_argument(args.model),
      batch_flag(args.benchmark.batch),
      {"--steps", "N",
       fmt::format("Steps to time, after one to warm up (default: as many as fill {} seconds; a "
                   "slower step runs just once)",
                   args.benchmark.seconds),
       store_count<std::int64_t>(args.benchmark.steps)}};
  add_device_flags(flags, args.benchmark.device);
  flags.push_back(json_flag(args.json));
  return flags;
}

Json benchmark_json(const BenchmarkResult& result, int batch) {
  Json json = {{"gflops", result.gflops},
               {"images_per_second", result.images_per_second},
               {"operations_per_image", result.operations_per_image},
               {"batch", batch},
               {"steps", result.steps},
               {"seconds", result.seconds},
               {"warmed_up", result.warmed_up}};
  add_device(json, result.device);
  json["dram_bytes"] = result.device.dram_bytes;
  json["streams"] = Json::array();
  for (const StreamTraffic& stream : result.traffic) {
    json["streams"].push_back(
        {{"name", stream.stream}, {"bytes", stream.bytes}, {"bursts", stream.bursts}});
  }
  return json;
}

std::string benchmark_summary(const BenchmarkResult& result, const BenchArguments& args) {
  std::string text =
      fmt::format("{}, batch {}: {} GFLOPS, {} images/s\n", printable(args.model),
                  args.benchmark.batch, figures(result.gflops), figures(result.images_per_second));
  text += fmt::format("Timed {} in {} s, {},\n  on {}.\n", counted(result.steps, "training step"),
                      figures(result.seconds),
                      result.warmed_up ? "after one to warm up" : "with no warm-up",
                      describe(result.device));
  text += fmt::format("{} operations an image; {} MB of device memory.\n\n",
                      result.operations_per_image,
                      figures(static_cast<double>(result.device.dram_bytes) / 1e6));
  constexpr std::string_view kRow = "{:<10}{:>16}{:>16}{:>16}\n";
  text += fmt::format(kRow, "Stream", "Bytes a step", "Bursts", "Bytes a burst");
  for (const StreamTraffic& stream : result.traffic) {
    text += fmt::format(kRow, stream.stream, stream.bytes, stream.bursts,
                        stream.bursts == 0 ? 0 : stream.bytes / stream.bursts);
  }
  return text;
}

void run_bench(const BenchArguments& args) {
  const BenchmarkResult result = benchmark(args.model, args.benchmark);
  if (args.json) return print_json(benchmark_json(result, args.benchmark.batch));
  print(benchmark_summary(result, args));
}

}  // namespace

Command bench_command() {
  const auto args = std::make_shared<BenchArguments>();
  return {.name = "bench",
          .summary = "Time training steps on random data",
          .examples = R"(  eftrain bench zoo:1x --batch 128
  eftrain bench model.onnx --board pynq-z1 --steps 10 --json)",
          .flags = bench_flags(*args),
          .run = [args] { run_bench(*args); }};
}

}  // namespace eftrain::cli
