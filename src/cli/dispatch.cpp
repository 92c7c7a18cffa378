#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "cli/command.h"
#include "cli/output.h"
#include "eftrain/version.h"
#include "support/error.h"

namespace eftrain::cli {
namespace {

constexpr std::size_t kHelpIndent = 26;
constexpr std::size_t kHelpColumns = 80;

constexpr const char* kProgramSummary =
    "Trains convolutional networks from ONNX in FP32, as programs for a small FPGA.";
constexpr const char* kProgramExamples = R"(Examples:
  eftrain zoo lenet10 --input 1,28,28 -o start.onnx
  eftrain train start.onnx --data fashion-mnist -o trained.onnx
  eftrain eval trained.onnx --data fashion-mnist

'eftrain COMMAND --help' lists a command's flags.
Exit status: 0 for success, 2 for bad usage or input, 1 for any other failure.)";

/// CLI11 indents the lines of a flag's help, but does not break them.
std::string wrapped(std::string text) {
  constexpr std::size_t kWidth = kHelpColumns - kHelpIndent;
  for (std::size_t start = 0; text.size() - start > kWidth;) {
    const std::size_t space = text.rfind(' ', start + kWidth);
    if (space == std::string::npos || space < start) break;
    text[space] = '\n';
    start = space + 1;
  }
  return text;
}

void declare(CLI::App& app, const Flag& flag) {
  if (flag.placeholder.empty()) {
    app.add_flag_callback(
        flag.names, [&flag] { flag.take(""); }, wrapped(flag.help));
    return;
  }
  const auto take_all = [&flag](const CLI::results_t& values) {
    try {
      for (const std::string& value : values) {
        // CLI11 would read "-o --json" as the name of a file.
        if (value.starts_with("--")) reject("a value is missing before '{}'", value);
        flag.take(value);
      }
    } catch (const InputError& error) {
      reject("{}: {}", flag.names.substr(flag.names.rfind(',') + 1), error.what());
    }
    return true;
  };
  const bool required = flag.occurs == Occurs::kRequired;
  const bool positional = !flag.names.starts_with('-');
  app.add_option(flag.names, take_all, wrapped(flag.help + (required ? " (required)" : "")))
      ->option_text(positional ? " " : flag.placeholder)
      ->required(required)
      ->multi_option_policy(flag.occurs == Occurs::kRepeated ? CLI::MultiOptionPolicy::TakeAll
                                                             : CLI::MultiOptionPolicy::TakeLast);
}

/// CLI11 would say only that a command is required.
void check_command_name(const std::vector<Command>& commands, int argc, const char* const* argv) {
  if (argc > 1 && argv[1][0] == '-') return;
  std::string names;
  for (const Command& command : commands) {
    if (argc > 1 && command.name == argv[1]) return;
    names += (names.empty() ? "" : ", ") + command.name;
  }
  reject("{}. The commands are {}.\n       See 'eftrain --help'.",
         argc > 1 ? fmt::format("there is no command '{}'", argv[1]) : "no command given", names);
}

void check_outputs(const Command& command, const CLI::App& verb) {
  RunFiles files;
  for (const bool outputs : {false, true}) {
    for (const Flag& flag : command.flags) {
      if (!flag.file || flag.file->is_output() != outputs) continue;
      const std::string name = flag.names.substr(0, flag.names.find(','));
      const CLI::results_t& values = verb.get_option(name)->results();
      if (values.empty()) continue;
      if (outputs) files.check_output(values.back(), *flag.file, name);
      files.add(values.back(), *flag.file);
    }
  }
}

}  // namespace

void dispatch(const std::vector<Command>& commands, int argc, const char* const* argv) {
  check_command_name(commands, argc, argv);
  CLI::App app(kProgramSummary, "eftrain");
  app.get_formatter()->column_width(kHelpIndent);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.set_help_flag("-h,--help", "Show this help");
  app.set_version_flag("--version", fmt::format("eftrain {}", version()), "Show the version");
  app.footer(kProgramExamples);
  app.require_subcommand(1);
  for (const Command& command : commands) {
    CLI::App* verb = app.add_subcommand(command.name, command.summary);
    verb->group("Commands")->footer("Examples:\n" + command.examples);
    for (const Flag& flag : command.flags) declare(*verb, flag);
  }

  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    return print(app.help());
  } catch (const CLI::CallForVersion& answer) {
    return print(fmt::format("{}\n", answer.what()));
  } catch (const CLI::ParseError& error) {
    const std::vector<CLI::App*> chosen = app.get_subcommands();
    // A mistyped flag is the likelier cause of a missing one, so it is named first.
    const std::vector<std::string> unknown = app.remaining(true);
    reject(
        "{}.\n       See 'eftrain {}--help'.",
        unknown.empty() ? error.what() : fmt::format("unexpected argument '{}'", unknown.front()),
        chosen.empty() ? "" : chosen.front()->get_name() + " ");
  }
  for (const Command& command : commands) {
    if (!app.got_subcommand(command.name)) continue;
    check_outputs(command, *app.get_subcommand(command.name));
    command.run();
  }
}

}  // namespace eftrain::cli
