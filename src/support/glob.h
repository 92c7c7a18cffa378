#pragma once

#include <fnmatch.h>

#include <string>

namespace eftrain {

inline bool glob_matches(const std::string& glob, const std::string& name) {
  // A name such as "blocks[0]" should match itself, which as a glob it does not.
  return glob == name || ::fnmatch(glob.c_str(), name.c_str(), 0) == 0;
}

}  // namespace eftrain
