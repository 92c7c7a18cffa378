#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "data/io/location.h"

namespace eftrain::data {

/// What decoding some pictures showed, by their places in the list.
struct ImageSurvey {
  /// Each message starts with the file's name.
  std::map<std::size_t, std::string> faults;
  std::set<std::size_t> transparent;
  /// Width over height, once upright. 1 for a picture with a fault.
  std::vector<double> aspects;
};

/// Decodes every file, on several threads.
ImageSurvey survey_images(std::span<const Location> files);

}  // namespace eftrain::data
