#include "eftrain/run_files.h"

#include <algorithm>
#include <optional>
#include <string>

#include "data/dataset.h"
#include "isa/board.h"
#include "support/error.h"
#include "support/file.h"
#include "train/checkpoint/checkpoint_file.h"

namespace eftrain {
namespace {

namespace fs = std::filesystem;

/// Whether an ONNX file keeps tensors in `file`. The model is searched and not parsed, as this
/// comes before it is known to be one.
bool is_external_data(const fs::path& model, const fs::path& file) {
  // On the wire: a key of 8 bytes, the tag of its value, and then that value's length.
  constexpr std::string_view kLocationEntry = "\x0A\x08location\x12";
  constexpr std::uintmax_t kLargestModel = std::uintmax_t{1} << 31;
  std::error_code no_size;
  if (fs::file_size(model, no_size) > kLargestModel || is_same_file(model, file)) return false;
  const std::string bytes = read_file(model);
  std::set<std::string> locations;
  for (auto at = bytes.find(kLocationEntry); at != std::string::npos;
       at = bytes.find(kLocationEntry, at)) {
    at += kLocationEntry.size();
    if (at + 1 >= bytes.size()) break;
    std::size_t length = static_cast<unsigned char>(bytes[at++]);
    if (length >= 0x80) length += (static_cast<unsigned char>(bytes[at++]) - 1U) * 0x80;
    locations.insert(bytes.substr(at, length));
  }
  return std::ranges::any_of(locations, [&](const std::string& location) {
    return is_same_file(model.parent_path() / location, file);
  });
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
