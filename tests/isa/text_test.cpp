#include "isa/text.h"

#include "support/helpers.h"

namespace eftrain::testing {
namespace {

std::string line_of(const isa::Instruction& instruction) {
  return isa::text_of(instruction, [](std::int64_t row) { return "x+" + std::to_string(row); });
}

TEST(InstructionText, ShowsPlacesModesAndWhatIsNotAtItsDefault) {
  const isa::Transfer transfer{{isa::Buffer::kScratch, 8}, 40, 2, {3, 16}, {}, {}};
  EXPECT_EQ(line_of({isa::Queue::kStoreStream, {0, 0, 0, 0, 2, 1}, transfer}),
            "store  store x+40 chip=scratch[8] run=2 inner={count=3 stride=16} after=array-2 "
            "after=vector-1");

  isa::Multiply multiply;
  multiply.pass = isa::Pass::kUpdate;
  multiply.walk.rows.origin = -1;
  EXPECT_EQ(line_of({isa::Queue::kArray, {}, multiply}),
            "array  multiply pass=wu walk={rows={origin=-1}}");

  isa::Vector vector;
  vector.function = isa::Function::kLeakyStep;
  vector.b.source = isa::Source::kPixel;
  vector.immediate = 0.1F;
  EXPECT_EQ(line_of({isa::Queue::kVector, {}, vector}),
            "vector compute func=leaky_step b={source=pixel location=input[0]} target=input[0] "
            "immediate=0.1");
}

}  // namespace
}  // namespace eftrain::testing
