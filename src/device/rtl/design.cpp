#include "device/rtl/design.h"

#include "isa/packages.h"
#include "support/error.h"
#include "support/file.h"

namespace eftrain::device::rtl {

Files design_files(const isa::Board& board) {
  Files files{
#include "design_files.inc"
  };
  files["ef_isa_pkg.sv"] = isa::isa_package();
  files["ef_config_pkg.sv"] = isa::config_package(board);
  files.at(kSourceList).insert(0, "ef_isa_pkg.sv\nef_config_pkg.sv\n");
  return files;
}

Files harness_files() {
  return {
#include "harness_files.inc"
  };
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
