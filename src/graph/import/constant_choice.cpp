#include "graph/import/constant_choice.h"

#include <algorithm>

#include "graph/import/some_names.h"
#include "support/error.h"
#include "support/glob.h"

namespace eftrain::graph {

bool ConstantChoice::takes(const std::string& name, bool likely) {
  if (likely) likely_.push_back(name);
  bool taken = false;
  for (std::size_t index = 0; index < globs_.size(); ++index) {
    if (likely ? glob_matches(globs_[index], name) : globs_[index] == name) {
      matched_[index] = taken = true;
    }
  }
  return taken;
}

void ConstantChoice::check_all_matched() const {
  const auto unmatched = std::find(matched_.begin(), matched_.end(), false);
  if (unmatched == matched_.end()) return;
  reject("cannot train '{}': it matches no constant that can be trained.\n       {}",
         globs_[unmatched - matched_.begin()],
         likely_.empty() ? "The model has none that looks like a parameter."
                         : "These look like parameters: " + some_names(likely_));
}

}  // namespace eftrain::graph
