#pragma once

#include "compiler/tensors/tensor.h"
#include "cost/stream_timing.h"
#include "eftrain/data_layout.h"

namespace eftrain::compiler {

/// The addresses that a transfer of `box` would touch if the tensor had the given layout.
cost::Bursts bursts_of(const Tensor& tensor, const Box& box, DataLayout layout, int lanes);

}  // namespace eftrain::compiler
