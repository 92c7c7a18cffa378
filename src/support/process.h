#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace eftrain {

/// Runs a program from the path in `folder`, without a shell, with all its output going to `log`.
/// Returns whether it succeeded. Throws std::system_error if it cannot be started.
bool run_process(const std::vector<std::string>& arguments, const std::filesystem::path& folder,
                 const std::filesystem::path& log);

/// A new empty folder, removed with the object.
class TemporaryFolder {
 public:
  explicit TemporaryFolder(
      const std::filesystem::path& parent = std::filesystem::temp_directory_path());
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(const std::filesystem::path& name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

}  // namespace eftrain
