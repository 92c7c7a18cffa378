#pragma once

#include <initializer_list>
#include <vector>

#include "support/random.h"

namespace eftrain::testing {

class Dice : public Random {
 public:
  using Random::Random;

  int roll(int lowest, int highest) {
    return lowest + static_cast<int>(below(highest - lowest + 1));
  }
  bool one_in(int chances) { return below(chances) == 0; }
  int pick(std::initializer_list<int> choices) { return choices.begin()[below(choices.size())]; }

  std::vector<float> floats(std::size_t count, float low = -1, float high = 1) {
    std::vector<float> values(count);
    for (float& value : values) value = uniform(low, high);
    return values;
  }
};

}  // namespace eftrain::testing
