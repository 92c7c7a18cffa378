#include "isa/encoding.h"

#include <bit>

#include "support/helpers.h"
#include "support/random.h"

namespace eftrain::testing {
namespace {

/// Gives every field a random value of its full width.
struct FieldScrambler {
  template <typename Struct>
  void operator()(const char* /*name*/, Struct& value) {
    Struct::fields(value, *this);
  }
  template <typename Value>
  void operator()(const char* /*name*/, Value& value, int bits) {
    value = static_cast<Value>(random.below(std::uint64_t{1} << bits));
  }
  void operator()(const char* /*name*/, int& value, isa::Signed width) {
    value = static_cast<int>(random.below(1 << width.bits)) - (1 << (width.bits - 1));
  }

  Random random{1};
};

TEST(Encoding, EveryFieldSurvivesAtItsFullWidth) {
  FieldScrambler scramble;
  for (int round = 0; round < 100; ++round) {
    for (isa::Instruction instruction :
         {isa::Instruction{isa::Queue::kStoreStream, {}, isa::Transfer{}},
          isa::Instruction{isa::Queue::kArray, {}, isa::Multiply{}},
          isa::Instruction{isa::Queue::kVector, {}, isa::Vector{}}}) {
      for (std::uint8_t& wait : instruction.wait) scramble("wait", wait, isa::kWaitBits);
      std::visit([&](auto& operation) { scramble("", operation); }, instruction.operation);
      EXPECT_TRUE(isa::decode(isa::encode(instruction)) == instruction);
    }
  }
}

TEST(Encoding, TheQueueComesFirstAndThenTheWaits) {
  const auto words = isa::encode({isa::Queue::kSideStream, {1, 3}, isa::Transfer{}});
  EXPECT_EQ(words[0], 2U | 1U << 3 | 3U << 8);
}

TEST(Encoding, NamesAFieldThatIsTooWide) {
  isa::Multiply multiply;
  multiply.walk.rows.stride = 4096;
  EXPECT_THAT(
      [&] {
        isa::encode({isa::Queue::kArray, {}, multiply});
      },
      fails_with<isa::IllegalInstruction>("stride of 4096", "0 to 4095"));
}

}  // namespace
}  // namespace eftrain::testing
