#include "isa/board.h"

#include "support/file.h"
#include "support/helpers.h"

namespace eftrain::testing {
namespace {

constexpr std::string_view kBoardFormat1 = R"({
  "format": 1, "array": 12, "memory_mib": 64, "clock_mhz": 125, "stream_bits": 64,
  "restart_cycles": 37, "buffer_kib": {"input": 48, "weight": 96, "accumulator": 24, "scratch": 30}
})";

isa::Board read_board(std::string_view from = "", std::string_view to = "") {
  std::string text(kBoardFormat1);
  text.replace(text.find(from), from.size(), to);
  const TemporaryFolder folder;
  write_file(folder / "mine.json", text);
  return isa::find_board(folder / "mine.json");
}

TEST(Board, EveryBuiltInBoardOpens) {
  EXPECT_THAT(isa::board_names(),
              ::testing::ElementsAre("kv260", "pynq-z1", "pynq-z2", "ultra96", "zcu102"));
  for (const std::string& name : isa::board_names()) {
    EXPECT_EQ(isa::load_board(name).name, name);
    EXPECT_TRUE(isa::load_board(name).part.has_value()) << name;
  }
}

TEST(Board, ReadsFormat1) {
  const isa::Board board = read_board();
  EXPECT_EQ(board.array, 12);
  EXPECT_EQ(board.memory_bytes, 64 << 20);
  EXPECT_EQ(board.clock_mhz, 125);
  EXPECT_EQ(board.stream_bits, 64);
  EXPECT_EQ(board.restart_cycles, 37);
  EXPECT_EQ(board.latency_cycles(), 0);
  EXPECT_EQ(board.shared_beats(), std::nullopt);
  EXPECT_EQ(board.rows(isa::Buffer::kInput), 1008) << "1024 rows, cut to two halves of whole tiles";
}

TEST(Board, TurnsItsMemorysLatencyAndRateIntoCycles) {
  const isa::Board board = read_board("{", R"({"latency_ns": 370, "dram_mb_per_s": 2500,)");
  EXPECT_EQ(board.latency_cycles(), 47);
  EXPECT_EQ(board.shared_beats(), 2.5);
  EXPECT_EQ(read_board("{", R"({"dram_mb_per_s": 4000,)").shared_beats(), std::nullopt);
}

TEST(Board, TakesAByteOrderMarkAndComments) {
  EXPECT_EQ(read_board("{", "\xEF\xBB\xBF// mine\r\n{").array, 12);
}

TEST(Board, NamesWhatIsWrongWithAFile) {
  EXPECT_THAT([] { read_board("\"array\": 12,"); },
              fails_with("mine.json", "\"array\" is missing"));
  EXPECT_THAT([] { read_board("12", "12.5"); }, fails_with("\"array\" is 12.5"));
  EXPECT_THAT([] { read_board("{", "{\"arary\": 8,"); }, fails_with("\"arary\" is not a setting"));
  EXPECT_THAT([] { read_board(": 1,", ": 2,"); }, fails_with("format 2 needs a newer"));
  EXPECT_THAT([] { read_board("}", ""); }, fails_with("not valid JSON", "line 4"));
  EXPECT_THAT([] { read_board("24", "2"); }, fails_with("accumulator buffer", "needs 13 KiB"));
  EXPECT_THAT([] { read_board("{", "\xFF\xFE{"); }, fails_with("UTF-16"));
}

TEST(Board, NamesWhatIsWrongWithAPart) {
  EXPECT_THAT([] { read_board("{", R"({"part": "xc7z020",)"); },
              fails_with("\"part\"", "expected a JSON object"));
  EXPECT_THAT([] { read_board("{", R"({"part": {"lut": 1, "ff": 1, "dsp": 1},)"); },
              fails_with("\"part\"", "\"bram36\" is missing"));
  EXPECT_THAT([] { read_board("{", R"({"part": {"lut": -1},)"); }, fails_with("\"lut\" is -1"));
  EXPECT_THAT([] { isa::find_board("kv260"); }, fails_with("kv260", "to be chosen"));
}

TEST(Board, NamesWhatIsWrongWithAFlag) {
  EXPECT_THAT([] { isa::find_board("zcu103"); }, fails_with("zcu103", "ultra96, zcu102"));
  EXPECT_THAT([] { isa::find_board("zcu102", 6); }, fails_with("multiple of 4"));
}

}  // namespace
}  // namespace eftrain::testing
