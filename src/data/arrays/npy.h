#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace eftrain::data {

/// The bytes of a .npy file that holds `values` as a float32 array of `dims`, in C order.
std::string encode_npy(std::span<const float> values, std::span<const std::int64_t> dims);

}  // namespace eftrain::data
