#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "data/dataset.h"

namespace eftrain::data {

struct NamedLabels {
  std::vector<std::int32_t> labels;
  /// Empty if the labels were numbers.
  std::vector<std::string> class_names;
  std::vector<std::string> warnings;
};

/// A column of a CSV file that may hold the labels.
class LabelColumn {
 public:
  void add(const std::string& cell, std::uint64_t line);

  /// Whether each cell could name one of the model's classes.
  [[nodiscard]] bool could_be_labels(const DatasetOptions& options) const;
  [[nodiscard]] bool is_mostly_class_numbers(const DatasetOptions& options) const;
  [[nodiscard]] bool is_named_by(const std::vector<std::string>& names) const;
  /// Whether most cells are not numbers.
  [[nodiscard]] bool is_text() const { return 2 * texts_ > rows_.size(); }
  /// Whether enough cells have one that it is no slip.
  [[nodiscard]] bool has_fractions() const { return 10 * fractions_ > rows_.size(); }
  [[nodiscard]] bool varies() const { return cells_.size() > 1; }

  /// Throws InputError, naming the file and the line.
  [[nodiscard]] NamedLabels decode(const std::string& file, const DatasetOptions& options) const;

 private:
  struct Seen {
    std::int32_t number;
    std::uint64_t line;
  };

  /// Each distinct cell, up to a limit, with its first line.
  std::map<std::string, Seen> cells_;
  bool overflowed_ = false;
  std::vector<std::int32_t> rows_;
  std::size_t texts_ = 0;
  std::size_t fractions_ = 0;
};

/// Whether the labels are in the first column and not the last. Throws InputError if that is
/// unclear.
bool labels_are_first(const LabelColumn& first, const LabelColumn& last, const std::string& file,
                      const DatasetOptions& options);

}  // namespace eftrain::data
