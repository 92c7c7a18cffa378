#include "device/engine/exact/channel_functions.h"

#include <cstring>

#include "device/engine/exact/arithmetic.h"
#include "device/engine/exact/vectorised.h"

namespace eftrain::device::exact {
namespace {

using Words = std::array<Word, isa::kLargestArray>;
using ChannelValues = std::array<Words, isa::kChannelValues>;

Words words_at(const float* row, int lanes) {
  Words words{};
  std::memcpy(words.data(), row, lanes * sizeof(Word));
  return words;
}

void put_words(const Words& words, float* row, int lanes) {
  std::memcpy(row, words.data(), lanes * sizeof(Word));
}

/// One block's row of x[index].
float* channel_row(const OperandView& x, const isa::Walk& walk, int block, int index, int lanes) {
  return x.at(std::ptrdiff_t{index * walk.blocks + block} * lanes);
}

/// Passes words on, and notes whether any was not finite.
struct Watch {
  int faults = 0;

  Word operator()(Word word) {
    faults |= static_cast<int>(!is_finite(word));
    return word;
  }
};

/// Leaves the result in `c`.
EFTRAIN_VECTORISED bool mix_row(const Words& a, const ChannelValues& b, Words& c, int lanes) {
  Watch watch;
  for (int i = 0; i < lanes; ++i) {
    const Word scaled = watch(multiply(watch(c[i]), watch(b[1][i])));
    const Word start = watch(add(scaled, watch(b[2][i])));
    c[i] = watch(add(start, watch(multiply(watch(a[i]), watch(b[0][i])))));
  }
  return watch.faults == 0;
}

/// Takes the centre from `c`.
EFTRAIN_VECTORISED bool centre_row(Words& c, const Words& centre, int lanes) {
  Watch watch;
  for (int i = 0; i < lanes; ++i) c[i] = watch(add(watch(c[i]), watch(centre[i]) ^ kSignBit));
  return watch.faults == 0;
}

EFTRAIN_VECTORISED bool gate_row(Words& a, const Words& b, Word ceiling, int lanes) {
  Watch watch;
  for (int i = 0; i < lanes; ++i) a[i] = only_if(is_within(watch(b[i]), ceiling), watch(a[i]));
  return watch.faults == 0;
}

EFTRAIN_VECTORISED bool add_to_sums(const Words& g, const Words& q, Words& plain, Words& weighted,
                                    int lanes) {
  Watch watch;
  for (int i = 0; i < lanes; ++i) {
    plain[i] = watch(add(plain[i], g[i]));
    weighted[i] = watch(add(weighted[i], watch(multiply(q[i], g[i]))));
  }
  return watch.faults == 0;
}

}  // namespace

bool run_mix(const isa::Vector& vector, const VectorViews& views, int lanes) {
  const isa::Walk& walk = vector.walk;
  const auto ceiling = std::bit_cast<Word>(vector.immediate);
  const int map = walk.rows.count * walk.columns.count;
  bool finite = true;
  for (int block = 0; block < walk.blocks; ++block) {
    ChannelValues b;
    for (int index = 0; index < isa::kChannelValues; ++index) {
      b[index] = words_at(channel_row(views.b, walk, block, index, lanes), lanes);
    }
    for (int pixel = 0; pixel < walk.pixels(); ++pixel) {
      const auto at = [&](const OperandView& view) {
        return view.at(view.pixel(block, pixel / map, pixel % map / walk.columns.count,
                                  pixel % walk.columns.count));
      };
      Words values = words_at(at(views.c), lanes);
      finite &= mix_row(words_at(at(views.a), lanes), b, values, lanes);
      if (vector.clamp) {
        for (Word& value : values) value = clamped(value, ceiling);
      }
      put_words(values, at(views.target), lanes);
    }
  }
  return finite;
}

bool run_two_sums(const isa::Vector& vector, const VectorViews& views, int lanes) {
  const isa::Walk& walk = vector.walk;
  bool finite = true;
  for (int block = 0; block < walk.blocks; ++block) {
    const auto target = [&](int index) {
      return channel_row(views.target, walk, block, index, lanes);
    };
    const Words centre = words_at(target(2), lanes);
    Words plain{};
    Words weighted{};
    for (int tap = 0; tap < walk.taps(); ++tap) {
      const auto at = [&](const OperandView& view) {
        return view.at(view.pixel(block, 0, 0, 0), tap / walk.columns.taps,
                       tap % walk.columns.taps);
      };
      Words q = words_at(at(views.c), lanes);
      finite &= centre_row(q, centre, lanes);
      Words g = q;
      if (vector.function == isa::Function::kGradientSums) {
        g = words_at(at(views.a), lanes);
        finite &=
            gate_row(g, words_at(at(views.b), lanes), std::bit_cast<Word>(vector.immediate), lanes);
        put_words(g, at(views.winner), lanes);
      }
      finite &= add_to_sums(g, q, plain, weighted, lanes);
    }
    put_words(plain, target(0), lanes);
    put_words(weighted, target(1), lanes);
  }
  return finite;
}

}  // namespace eftrain::device::exact
