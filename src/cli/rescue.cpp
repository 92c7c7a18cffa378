#include "cli/rescue.h"

#include <fmt/core.h>

#include <algorithm>

#include "support/file.h"
#include "support/text.h"

namespace eftrain::cli {
namespace {

namespace fs = std::filesystem;

/// For out.onnx: out.partial.onnx, or else out.partial-2.onnx, and so on.
fs::path unused_name(const fs::path& output, const std::vector<fs::path>& other_outputs) {
  // A name may have 255 bytes.
  const std::string stem = output.stem().string().substr(0, 230);
  for (int number = 1;; ++number) {
    fs::path path =
        output.parent_path() /
        fmt::format("{}.partial{}.onnx", stem, number == 1 ? "" : fmt::format("-{}", number));
    const auto is_it = [&](const fs::path& other) {
      return !other.empty() && is_same_file(path, other);
    };
    std::error_code ignored;
    if (!fs::exists(fs::symlink_status(path, ignored)) &&
        std::ranges::none_of(other_outputs, is_it))
      return path;
  }
}

fs::path save_near(Trainer& trainer, const fs::path& output,
                   const std::vector<fs::path>& other_outputs) {
  const auto save_beside = [&](const fs::path& file) {
    fs::path path = unused_name(file, other_outputs);
    trainer.save(path);
    return path;
  };
  std::error_code ignored;
  if (fs::is_other(output, ignored)) return save_beside(output.filename());
  try {
    return save_beside(fs::is_symlink(output, ignored) ? link_target(output) : output);
  } catch (const std::runtime_error&) {
    // The output's folder is full or gone, which may be what stopped the run.
    return save_beside(output.filename());
  }
}

}  // namespace

std::string rescue_weights(Trainer& trainer, std::int64_t steps, const fs::path& output,
                           const std::vector<fs::path>& other_outputs, std::string_view advice) {
  try {
    std::string when = fmt::format("after step {}", steps);
    if (const std::optional<RunPoint> point = trainer.roll_back()) {
      when =
          point->epochs > 0
              ? fmt::format("of the last sound epoch, {} (step {}),", point->epochs, point->steps)
              : fmt::format("after step {}, the last known to be sound,", point->steps);
    }
    return fmt::format("The weights {} are saved in {}.\n{}", when,
                       printable(save_near(trainer, output, other_outputs).string()), advice);
  } catch (const DivergenceError&) {
    return "No epoch was sound, so no weights are saved.\n";
  } catch (const std::exception& error) {
    return fmt::format("The weights could not be saved: {}\n", printable(error.what()));
  }
}

}  // namespace eftrain::cli
