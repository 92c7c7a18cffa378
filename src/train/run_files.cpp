#include "eftrain/run_files.h"

#include <algorithm>
#include <optional>
#include <string>

#include "data/dataset.h"
#include "graph/file/external_data.h"
#include "isa/board.h"
#include "support/error.h"
#include "support/file.h"
#include "train/checkpoint/checkpoint_file.h"

namespace eftrain {
namespace {

namespace fs = std::filesystem;

bool is_external_data(const fs::path& model, const fs::path& file) {
  std::error_code ignored;
  // A pipe can be read only once.
  return fs::is_regular_file(model, ignored) &&
         std::ranges::any_of(graph::external_files(model),
                             [&](const fs::path& kept) { return is_same_file(kept, file); });
}

/// What writing `output` would cost of the file or folder `other`, in words.
std::optional<std::string> loss_by(const fs::path& output, FileRole output_role,
                                   const fs::path& other, FileRole other_role) {
  if (is_same_file(output, other)) {
    if (output_role.use == FileUse::kTrainedModel && other_role.use == FileUse::kModel) return {};
    return fmt::format("the {}", other_role.name);
  }
  std::error_code ignored;
  if (!fs::is_regular_file(output, ignored)) return {};
  if (other_role.use == FileUse::kData && data::is_read_from(other, output)) {
    return fmt::format("a file of the {}", other_role.name);
  }
  if (other_role.use == FileUse::kModel && is_external_data(other, output)) {
    return "the model's external data";
  }
  return {};
}

}  // namespace

void RunFiles::add(const fs::path& path, FileRole role) {
  if (path.empty()) return;
  if (role.use == FileUse::kBoard && std::ranges::count(isa::board_names(), path.string()) > 0)
    return;
  files_.emplace(role, fs::absolute(path));
}

void RunFiles::check_output(const fs::path& path, FileRole role, std::string_view option) const {
  check_writable(path);
  const auto refuse = [&](std::string_view lost) {
    reject("{}: the output would replace {}. Give {} another name.", path.string(), lost, option);
  };
  for (const auto& [other_role, other] : files_) {
    if (other_role == role) continue;
    if (const auto lost = loss_by(path, role, other, other_role)) refuse(*lost);
  }
  if (role.use != FileUse::kCheckpoint && train::is_checkpoint_file(path)) refuse("a checkpoint");
}

}  // namespace eftrain
