#include "data/io/zip_tree.h"

#include "data/names.h"
#include "support/error.h"

namespace eftrain::data {

ZipTree::ZipTree(const std::filesystem::path& path) : root_(path), archive_(path) {
  const std::vector<std::string> names = archive_.entry_names();
  for (std::size_t index = 0; index < names.size(); ++index) add(names[index], index);
}

const FolderEntries* ZipTree::folder(const std::string& path) const {
  const auto found = folders_.find(key_of(path));
  return found == folders_.end() ? nullptr : &found->second;
}

bool ZipTree::has_file(const std::string& path) const { return files_.contains(key_of(path)); }

std::unique_ptr<ByteSource> ZipTree::open(const std::string& path) const {
  const auto found = files_.find(key_of(path));
  if (found == files_.end()) reject("{}: cannot read: the archive has no such file", path);
  return archive_.open(found->second, path);
}

/// An archive need not list its folders, so each entry makes those above it.
void ZipTree::add(const std::string& entry_name, std::size_t index) {
  constexpr std::size_t kDeepest = 256;
  const std::vector<std::string> parts = path_parts(entry_name);
  if (parts.size() > kDeepest) reject("{}: it has folders over {} deep", root_, kDeepest);
  const bool is_file = !entry_name.ends_with('/') && !entry_name.ends_with('\\');
  std::string key;
  for (const std::string& part : parts) {
    FolderEntries& above = folders_[key];
    key += '/' + part;
    if (is_file && &part == &parts.back()) {
      // Of two entries with one name, the later was added to replace the earlier.
      if (files_.insert_or_assign(key, index).second) above.files.push_back(part);
    } else if (folders_.try_emplace(key).second) {
      above.folders.push_back(part);
    }
  }
}

std::string ZipTree::key_of(const std::string& path) const {
  std::string key;
  for (const std::string& part : path_parts(path.substr(root_.size()))) key += '/' + part;
  return key;
}

}  // namespace eftrain::data
