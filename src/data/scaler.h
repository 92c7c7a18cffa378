#pragma once

#include <span>

#include "data/dataset.h"

namespace eftrain::data {

/// Applies a Scaling to samples. It subtracts and then divides, so its bits are torchvision's.
class Scaler {
 public:
  /// Throws InputError if `scaling` makes no sense for `shape`.
  Scaler(Scaling scaling, const Shape& shape);

  void apply(std::span<float> sample) const;

 private:
  /// Both lists have one length: 0, 1, or the number of channels.
  Scaling scaling_;
};

}  // namespace eftrain::data
