#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "data/dataset.h"

namespace eftrain::data {

/// The names of a model's outputs, and the label that a name in the data stands for.
class Classes {
 public:
  explicit Classes(std::vector<std::string> names);

  /// The names that the options give or, without any, those `found` in `source`, numbered.
  /// Throws InputError if they are too many, or too few to say which output each one is.
  static Classes of(const std::vector<std::string>& found, const std::string& source,
                    const DatasetOptions& options);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  [[nodiscard]] std::optional<std::int32_t> find(const std::string& name) const;
  /// Throws UnknownClassError, which starts with `place`.
  [[nodiscard]] std::int32_t label_of(const std::string& name, const std::string& place) const;

 private:
  std::vector<std::string> names_;
  /// By each name as it is spelt, and in normal form.
  std::unordered_map<std::string, std::int32_t> labels_;
  std::vector<std::string> warnings_;
};

}  // namespace eftrain::data
