#include <memory>
#include <nlohmann/json.hpp>

#include "cli/flags.h"
#include "cli/output.h"
#include "cli/progress_display.h"
#include "cli/text.h"
#include "eftrain/trainer.h"

namespace eftrain::cli {
namespace {

struct EvalArguments {
  std::string model;
  std::string data;
  int batch = kDefaultBatch;
  TrainerOptions trainer;
  bool json = false;
};

std::vector<Flag> eval_flags(EvalArguments& args) {
  std::vector<Flag> flags = {
      model_argument(args.model),
      data_flag(args.data, "Labelled data; of a folder with two splits, the test split"),
      batch_flag(args.batch), seed_flag(args.trainer.seed, "Seeds a zoo model's weights")};
  flags.push_back(loss_flag(args.trainer.loss.kind));
  add_model_flags(flags, args.trainer.model);
  add_input_flags(flags, args.trainer.input);
  add_device_flags(flags, args.trainer.device);
  flags.push_back(json_flag(args.json));
  return flags;
}

void run_eval(const EvalArguments& args) {
  Trainer trainer(args.model, args.trainer);
  const Evaluation result = trainer.evaluate(args.data, args.batch, ProgressDisplay().callback());
  warn(result.warnings);
  if (args.json) {
    Json json;
    add_metrics(json, result, result);
    json.update({{"loss", result.loss},
                 {"samples", result.samples},
                 {"task", name_of(result.task)},
                 {"loss_function", name_of(result.loss_function)},
                 {"warnings", result.warnings}});
    return print_json(json);
  }
  const std::string task =
      result.task == Task::kClassification
          ? ""
          : fmt::format(" ({} by {})", name_of(result.task), name_of(result.loss_function));
  print(fmt::format("{}{}: {}\n", counted(result.samples, "sample"), task, describe(result)));
}

}  // namespace

Command eval_command() {
  const auto args = std::make_shared<EvalArguments>();
  return {.name = "eval",
          .summary = "Measure a model's loss, and its accuracy or its error",
          .examples = R"(  eftrain eval trained.onnx --data fashion-mnist
  eftrain eval trained.onnx --data test.npz --json)",
          .flags = eval_flags(*args),
          .run = [args] { run_eval(*args); }};
}

}  // namespace eftrain::cli
