#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace eftrain {

/// A tensor that training can change, running statistics included, as the ONNX file stores it.
struct Weight {
  std::string name;
  std::vector<std::int64_t> dims;
  /// In C order.
  std::vector<float> values;
};

}  // namespace eftrain
