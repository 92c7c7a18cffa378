#include "data/names.h"

#include <algorithm>

#include "support/error.h"

namespace eftrain::data {
namespace {

bool is_system_entry(const std::string& name) {
  return name.starts_with('.') || name == "__MACOSX" || name == "__pycache__" || name == "@eaDir" ||
         name == "$RECYCLE.BIN" || name == "System Volume Information" || name == "lost+found";
}

}  // namespace

std::string lower_case(std::string text) {
  for (char& c : text) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return text;
}

std::string list_names(const std::vector<std::string>& names) {
  constexpr std::size_t kShown = 12;
  if (names.empty()) return "none";
  std::string list;
  for (std::size_t i = 0; i < std::min(names.size(), kShown); ++i) {
    list += fmt::format("{}'{}'", i == 0 ? "" : ", ", names[i]);
  }
  if (names.size() > kShown) list += fmt::format(" and {} more", names.size() - kShown);
  return list;
}

Split split_of_name(const std::string& name) {
  const auto has = [&](const char* part) { return name.find(part) != std::string::npos; };
  return !has("train") && (has("t10k") || has("test") || name.starts_with("val")) ? Split::test
                                                                                  : Split::train;
}

FolderEntries list_folder(const std::filesystem::path& folder) {
  FolderEntries entries;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    std::string name = entry->path().filename().string();
    if (is_system_entry(name)) continue;
    std::error_code broken_link;
    (entry->is_directory(broken_link) ? entries.folders : entries.files).push_back(std::move(name));
  }
  if (error) reject("{}: cannot read: {}", folder.string(), error.message());
  std::ranges::sort(entries.files);
  std::ranges::sort(entries.folders);
  return entries;
}

}  // namespace eftrain::data
