#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "data/io/location.h"
#include "data/names.h"

namespace eftrain::data {

/// The pictures below a folder, for finding the one that a table's cell names.
class ImageIndex {
 public:
  struct Entry {
    Location file;
    /// Its path from the folder, in normal form.
    std::vector<std::string> parts;
    /// What the folders on that path are for, if their names say.
    std::optional<Purpose> purpose;
  };

  explicit ImageIndex(const Location& folder);

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

  /// The entries that fit `cell` best: a name with or without its extension, after any folders.
  /// Training and test pictures often share names, so `purpose` is that of the cell's row.
  [[nodiscard]] std::vector<std::size_t> find(const std::string& cell,
                                              std::optional<Purpose> purpose) const;

 private:
  std::vector<Entry> entries_;
  std::set<Purpose> purposes_;
  /// By folded name, with and without the extension.
  std::unordered_multimap<std::string, std::size_t> by_name_;
};

}  // namespace eftrain::data
