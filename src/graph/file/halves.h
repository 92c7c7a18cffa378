#pragma once

// FLOAT16, which is IEEE 754's binary16.

#include <cstdint>

#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

float from_half(std::uint16_t bits);

/// The nearest half, ties to even. It is an infinity from 65,520 up.
std::uint16_t to_half(float value);

/// Makes every FLOAT16 tensor, declaration and cast in `model` a FLOAT one.
void widen_halves(onnx::ModelProto& model);

}  // namespace eftrain::graph
