#pragma once

#include <string>
#include <vector>

namespace eftrain::graph {

/// Which constants the user wants trained, though the file does not show them to be parameters.
class ConstantChoice {
 public:
  explicit ConstantChoice(const std::vector<std::string>& globs)
      : globs_(globs), matched_(globs.size()) {}

  /// Any constant can be named in full. A pattern takes only those that are `likely` parameters,
  /// so that "*" leaves the scaling of the input alone.
  bool takes(const std::string& name, bool likely);

  /// Throws InputError if a glob has taken nothing.
  void check_all_matched() const;

 private:
  std::vector<std::string> globs_;
  std::vector<bool> matched_;
  std::vector<std::string> likely_;
};

}  // namespace eftrain::graph
