#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

namespace eftrain::data {

/// The titles of a table's columns. Their Unicode form and their case do not count, unless case
/// alone tells two of them apart.
class Titles {
 public:
  Titles() = default;
  Titles(std::vector<std::string> cells, std::string file);

  [[nodiscard]] bool empty() const { return cells_.empty(); }
  [[nodiscard]] const std::vector<std::string>& cells() const { return cells_; }

  /// Every column with this title.
  [[nodiscard]] std::vector<std::size_t> find_all(const std::string& title) const;
  /// Throws InputError if several have it.
  [[nodiscard]] std::optional<std::size_t> find(const std::string& title) const;
  /// Throws InputError, which names `flag`, if none has it.
  [[nodiscard]] std::size_t require(const std::string& title, const char* flag) const;
  /// The one of `columns` that is titled "label" or the like.
  [[nodiscard]] std::optional<std::size_t> find_label(
      const std::vector<std::size_t>& columns) const;
  /// Whether the column is titled as one that numbers or names the rows.
  [[nodiscard]] bool is_index(std::size_t column) const;

  /// The columns' titles, or none if they could not find those columns again.
  [[nodiscard]] std::vector<std::string> unique(const std::vector<std::size_t>& columns) const;
  /// For a message: "'a', 'b'".
  [[nodiscard]] std::string list(const std::vector<std::size_t>& columns) const;

 private:
  std::vector<std::string> cells_;
  std::string file_;
  std::unordered_multimap<std::string, std::size_t> by_folded_;
};

bool is_label_title(const std::string& cell);

/// 0, 1, ... up to `count`.
std::vector<std::size_t> every_column(std::size_t count);

}  // namespace eftrain::data
