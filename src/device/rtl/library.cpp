#include "device/rtl/library.h"

#include <dlfcn.h>
#include <fmt/format.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>
#include <system_error>

#include "device/rtl/design.h"
#include "support/file.h"
#include "support/hash.h"
#include "support/process.h"
#include "threads/parallel.h"

namespace eftrain::device::rtl {
namespace {

namespace fs = std::filesystem;

std::optional<fs::path> folder_from(const char* variable) {
  const char* const value = std::getenv(variable);
  if (value == nullptr || *value == '\0') return std::nullopt;
  return fs::absolute(value);
}

/// A list with colons between, as in $PATH.
std::vector<fs::path> folders_from(const char* variable) {
  const char* const value = std::getenv(variable);
  std::istringstream list(value == nullptr ? "" : value);
  std::vector<fs::path> folders;
  for (std::string folder; std::getline(list, folder, ':');) folders.emplace_back(folder);
  return folders;
}

/// Nothing, if there is none that can be written.
std::optional<fs::path> cache_folder() {
  std::optional<fs::path> folder = folder_from("EFTRAIN_CACHE_DIR");
  if (const auto cache = folder_from("XDG_CACHE_HOME"); !folder && cache)
    folder = *cache / "eftrain";
  if (const auto home = folder_from("HOME"); !folder && home) folder = *home / ".cache/eftrain";
  std::error_code error;
  if (folder) fs::create_directories(*folder, error);
  return error ? std::nullopt : folder;
}

std::vector<std::string> verilator_command(Build build) {
  std::vector<std::string> command{"verilator", "--cc", "--exe", "--build", "-O3", "-Wno-fatal"};
  const auto add = [&](std::initializer_list<std::string> words) {
    command.insert(command.end(), words);
  };
  add({"--top-module", kTopModule, "-f", kSourceList, "harness.cpp", "-o", "../simulator.so"});
  add({"--x-initial", "unique", "--timescale", "1ns/1ns"});
  add({"-CFLAGS", "-std=c++20 -fPIC -fvisibility=hidden", "-LDFLAGS", "-shared"});
  if (build == Build::kTimingOnly) {
    // What is left is small, and runs for billions of cycles.
    add({"--inline-mult", "0", "--output-split", "0", "-MAKEFLAGS", "OPT_FAST=-O2 OPT_GLOBAL=-O1"});
  } else {
    add({"tuning.vlt", "--output-split", "60000", "--output-split-cfuncs", "1000"});
    // Verilator 5.006 may split a function between a rolled loop and its counter's declaration.
    add({"-fno-reloop"});
    add({"-MAKEFLAGS", "OPT_FAST=-O1 OPT_GLOBAL=-O0 VM_PARALLEL_BUILDS=1"});
  }
  if (build == Build::kTraced) add({"--trace-fst", "--trace-structs"});
  return command;
}

/// The folders in $EFTRAIN_RTL_ADDITIONS are laid over the sources, and their .f files obeyed.
void lay_additions_over(Files& files, std::vector<std::string>& command) {
  for (const fs::path& folder : folders_from("EFTRAIN_RTL_ADDITIONS")) {
    for (const auto& [name, text] : read_files(folder)) {
      files[name] = text;
      if (name.ends_with(".f")) command.insert(command.end(), {"-f", name});
    }
  }
}

/// Changes with anything that the library is built from.
std::string library_name(const Files& files, const std::vector<std::string>& command) {
  utsname system{};
  ::uname(&system);
  std::string recipe = fmt::format("{} {}", system.machine, fmt::join(command, " "));
  for (const auto& [name, text] : files) recipe += name + text;
  return fmt::format("simulator-{:016x}.so", stable_hash(recipe));
}

fs::path build_library(const Files& files, std::vector<std::string> command,
                       const TemporaryFolder& folder) {
  write_files(files, folder.path());
  command.insert(command.end(), {"-j", std::to_string(threads::available_processors())});
  const std::string needs = "The rtl back end needs Verilator 5, make and g++, and zlib to trace.";
  try {
    if (run_process(command, folder.path(), folder / "log")) return folder / "simulator.so";
  } catch (const std::system_error& error) {
    throw std::runtime_error(fmt::format("{}.\n       {}", error.what(), needs));
  }
  constexpr std::size_t kShownBytes = 2000;
  const std::string log = read_file(folder / "log");
  throw std::runtime_error(fmt::format("the simulator did not build. {} The log ends:\n{}", needs,
                                       log.substr(log.size() - std::min(log.size(), kShownBytes))));
}

/// Null if the file is missing or unusable. A library stays loaded: Verilator's runtime keeps
/// state for each thread.
MakeModel load(const fs::path& path) {
  void* const library = ::dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) return nullptr;
  return reinterpret_cast<MakeModel>(::dlsym(library, kMakeModelSymbol));
}

}  // namespace

bool verilator_is_installed() {
  return std::ranges::any_of(folders_from("PATH"), [](const fs::path& folder) {
    return ::access((folder / "verilator").c_str(), X_OK) == 0;
  });
}

MakeModel open_simulator(const isa::Board& board, Build build) {
  Files files = design_files(board);
  if (build == Build::kTimingOnly) remove_arithmetic(files);
  files.merge(harness_files());
  std::vector<std::string> command = verilator_command(build);
  if (build != Build::kTimingOnly) lay_additions_over(files, command);
  const std::optional<fs::path> cache = cache_folder();
  const fs::path cached = cache.value_or("") / library_name(files, command);
  if (const MakeModel found = cache ? load(cached) : nullptr) return found;

  fmt::print(stderr,
             "Building the simulator for a {0}x{0} array with Verilator. This is done once.\n",
             board.array);
  // Verilator's makefile refuses a folder with a space in its path.
  const fs::path temporary = fs::temp_directory_path();
  const TemporaryFolder folder(temporary.string().find(' ') == std::string::npos ? temporary
                                                                                 : "/tmp");
  fs::path library = build_library(files, command, folder);
  try {
    if (!cache) throw std::runtime_error("there is no cache folder; set EFTRAIN_CACHE_DIR");
    write_file(cached, read_file(library));
    library = cached;
  } catch (const std::runtime_error& error) {
    fmt::print(stderr, "warning: the simulator is not kept: {}\n", error.what());
  }
  if (const MakeModel built = load(library)) return built;
  throw std::runtime_error(fmt::format("cannot load the simulator: {}", ::dlerror()));
}

}  // namespace eftrain::device::rtl
