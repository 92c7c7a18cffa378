#include "cli/text.h"

#include <gtest/gtest.h>

namespace eftrain::cli {
namespace {

TEST(Text, KeepsNamesInAnyScript) { EXPECT_EQ(printable("café 猫 🐈"), "café 猫 🐈"); }

TEST(Text, EscapesWhatATerminalWouldActOn) {
  EXPECT_EQ(printable("\x1b[2J\t\n\x7f"), R"(\x1b[2J\x09\x0a\x7f)");
  EXPECT_EQ(printable("\xc2\x9b"), R"(\xc2\x9b)");
  EXPECT_EQ(printable("\xe2\x80\xa8"), R"(\xe2\x80\xa8)");
}

TEST(Text, EscapesWhatIsNotUtf8) {
  EXPECT_EQ(printable("\xff-\xe7\x8c"), R"(\xff-\xe7\x8c)");
  EXPECT_EQ(printable("\xc1\x81"), R"(\xc1\x81)") << "overlong";
  EXPECT_EQ(printable("\xed\xa0\x80"), R"(\xed\xa0\x80)") << "surrogate";
}

TEST(Text, AMessageContinuesOnlyOnIndentedLines) {
  EXPECT_EQ(printable_message("one\nerror: two\n   three"), "one\\x0aerror: two\n   three");
}

TEST(Text, FormatsTimesAndRates) {
  EXPECT_EQ(clock_time(59.7), "1:00");
  EXPECT_EQ(clock_time(11045), "3:04:05");
  EXPECT_EQ(figures(0.41249), "0.412");
  EXPECT_EQ(figures(99.99), "100");
  EXPECT_EQ(figures(12345.6), "12346");
}

TEST(SpreadsheetCell, GuardsFormulasAndLeavesTheRest) {
  for (const std::string name : {"=1+1", "+A1", "-2+3", "@SUM(A1)", "  =1", "\"=1\"", "\uFF1D1"}) {
    EXPECT_EQ(spreadsheet_cell(name), "'" + name);
  }
  for (const char* const name : {"cat", "-1", "+0.5", "-", "a=b", "tile,-4.png", ""}) {
    EXPECT_EQ(spreadsheet_cell(name), name);
  }
  EXPECT_EQ(spreadsheet_cell("a,=1;\"=2"), "a,'=1;'\"=2");
  EXPECT_EQ(spreadsheet_cell("\t=1"), "\\x09=1");
}

}  // namespace
}  // namespace eftrain::cli
