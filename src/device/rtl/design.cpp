#include "device/rtl/design.h"

#include <sstream>

#include "isa/packages.h"
#include "support/error.h"
#include "support/file.h"

namespace eftrain::device::rtl {
namespace {

/// A module's header, with each output tied to zero.
std::string hollow(const std::string& module) {
  std::string header;
  std::string ties;
  std::istringstream lines(module);
  for (std::string line; std::getline(lines, line) && line != ");";) {
    header += line + '\n';
    if (!line.starts_with("    output ")) continue;
    if (line.ends_with(',')) line.pop_back();
    ties += fmt::format("  assign {} = '0;\n", line.substr(line.rfind(' ') + 1));
  }
  return header + ");\n" + ties + "endmodule\n";
}

}  // namespace

Files design_files(const isa::Board& board) {
  Files files{
#include "design_files.inc"
  };
  files["ef_isa_pkg.sv"] = isa::isa_package();
  files["ef_config_pkg.sv"] = isa::config_package(board);
  files.at(kSourceList).insert(0, "ef_isa_pkg.sv\nef_config_pkg.sv\n");
  return files;
}

void remove_arithmetic(Files& design) {
  for (const char* const name :
       {"arithmetic/ef_float_add.sv", "array/ef_systolic_array.sv", "buffers/ef_buffer.sv",
        "vector/ef_lane_front.sv", "vector/ef_vector_lane.sv", "vector/ef_vector_operand.sv",
        "vector/ef_vector_result.sv"}) {
    design.at(name) = hollow(design.at(name));
  }
  design.at("common/ef_clock_gate.sv") = harness_files().at("stopping_clock_gate.sv");
}

Files harness_files() {
  return {
#include "harness_files.inc"
  };
}

Files read_files(const std::filesystem::path& folder) {
  std::error_code error;
  const std::filesystem::recursive_directory_iterator entries(folder, error);
  if (error) reject("{}: cannot read the folder: {}", folder.string(), error.message());
  Files files;
  for (const std::filesystem::directory_entry& entry : entries) {
    if (entry.is_regular_file()) files[entry.path().lexically_relative(folder)] = read_file(entry);
  }
  return files;
}

void write_files(const Files& files, const std::filesystem::path& folder) {
  for (const auto& [name, text] : files) {
    const std::filesystem::path path = folder / name;
    std::error_code error;
    std::filesystem::create_directories(path.parent_path(), error);
    if (error)
      reject("{}: cannot create the folder: {}", path.parent_path().string(), error.message());
    write_file(path, text);
  }
}

}  // namespace eftrain::device::rtl
