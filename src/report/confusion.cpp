#include "report/confusion.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "support/text.h"

namespace eftrain::report {
namespace {

constexpr std::size_t kMostClassesShown = 30;

struct ClassTally {
  std::int64_t samples = 0;
  /// Its samples that were missed, and others that were taken for it.
  std::int64_t mistakes = 0;
  std::map<std::int32_t, std::int64_t> answers;
};

std::vector<std::int32_t> most_mistaken(const std::map<std::int32_t, ClassTally>& tallies) {
  std::vector<std::int32_t> classes;
  classes.reserve(tallies.size());
  for (const auto& entry : tallies) classes.push_back(entry.first);
  std::ranges::stable_sort(classes, std::greater(),
                           [&](auto number) { return tallies.at(number).mistakes; });
  classes.resize(std::min(classes.size(), kMostClassesShown));
  std::ranges::sort(classes);
  return classes;
}

Html matrix_cell(std::int64_t count, std::int64_t row_samples, bool is_right) {
  if (count == 0) return {};
  // Dark enough to see, and light enough to read on.
  const double share = 8 + 52 * static_cast<double>(count) / static_cast<double>(row_samples);
  return Html::element(
      "div",
      fmt::format(R"(style="--tint:var(--{});--share:{:.0f}%")", is_right ? "wu" : "bad", share),
      std::to_string(count));
}

}  // namespace

Html confusion_section(const std::vector<ConfusionCell>& cells,
                       const std::vector<std::string>& class_names, const std::string& samples) {
  std::map<std::int32_t, ClassTally> tallies;
  for (const ConfusionCell& cell : cells) {
    const std::int64_t mistakes = cell.label == cell.predicted ? 0 : cell.samples;
    tallies[cell.predicted].mistakes += mistakes;
    ClassTally& tally = tallies[cell.label];
    tally.samples += cell.samples;
    tally.mistakes += mistakes;
    tally.answers[cell.predicted] = cell.samples;
  }
  const std::vector<std::int32_t> shown = most_mistaken(tallies);

  std::vector<Column> columns{{"True class"}};
  std::vector<std::vector<Html>> rows;
  for (const std::int32_t label : shown) {
    ClassTally& tally = tallies[label];
    columns.push_back({class_name(class_names, label), true});
    std::vector<Html>& row = rows.emplace_back(1, columns.back().title);
    for (const std::int32_t answer : shown)
      row.push_back(matrix_cell(tally.answers[answer], tally.samples, answer == label));
    row.emplace_back(tally.samples == 0 ? ""
                                        : percent(static_cast<double>(tally.answers[label]) /
                                                  static_cast<double>(tally.samples)));
  }
  columns.push_back({"Recall"});

  std::string note =
      fmt::format("Of the {}. A row is a true class, and a column an answer.", samples);
  if (shown.size() < tallies.size()) {
    note += fmt::format(" These are the {} of {} classes with the most mistakes.", shown.size(),
                        tallies.size());
  }
  return section("Confusion matrix", note) +
         Html::element("div", "class=matrix", table(columns, rows));
}

}  // namespace eftrain::report
