#include "eftrain/training_page.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "eftrain/error.h"
#include "report/chart.h"
#include "report/confusion.h"
#include "report/run_words.h"
#include "support/text.h"

namespace eftrain {
namespace report {
namespace {

/// The means of at most a few hundred runs of steps.
std::vector<Point> loss_curve(const std::vector<double>& losses) {
  constexpr std::size_t kMostPoints = 400;
  const std::size_t width = (losses.size() + kMostPoints - 1) / kMostPoints;
  std::vector<Point> points;
  for (std::size_t first = 0; first < losses.size(); first += width) {
    const std::size_t end = std::min(first + width, losses.size());
    points.push_back({static_cast<double>(first + end + 1) / 2,
                      std::accumulate(losses.begin() + first, losses.begin() + end, 0.0) /
                          static_cast<double>(end - first)});
  }
  return points;
}

struct EpochCurves {
  std::vector<Point> training;
  std::vector<Point> validation;
};

/// `figure` before the run and at each epoch's last step.
EpochCurves epoch_curves(const FitResult& result, double Evaluation::*figure, double scale) {
  EpochCurves curves;
  if (result.validation_before)
    curves.validation.push_back({0, scale * (*result.validation_before).*figure});
  double step = 0;
  for (const EpochResult& epoch : result.epochs) {
    step = std::min(step + static_cast<double>(result.steps_an_epoch),
                    static_cast<double>(result.step_losses.size()));
    curves.training.push_back({step, scale * epoch.training.*figure});
    if (epoch.validation) curves.validation.push_back({step, scale * (*epoch.validation).*figure});
  }
  return curves;
}

Html curve_chart(const FitResult& result, const EpochCurves& curves, ChartAxis axis) {
  constexpr std::size_t kMostDots = 60;
  Chart chart({"Step", 0, static_cast<double>(result.step_losses.size())}, std::move(axis));
  const auto draw = [&](const std::vector<Point>& points, std::string_view colour) {
    chart.add_line(points, colour);
    if (points.size() > kMostDots) return;
    for (const Point point : points)
      chart.add_dot(point, 4, colour, fmt::format("Step {}: {:.4g}", point.x, point.y));
  };
  draw(curves.training, "fp");
  draw(curves.validation, "bp");
  std::vector<Swatch> swatches{{"fp", "Training"}};
  if (!curves.validation.empty()) swatches.push_back({"bp", "Validation"});
  return key(swatches) + chart.html();
}

Html loss_section(const FitResult& result) {
  const EpochCurves curves{loss_curve(result.step_losses),
                           epoch_curves(result, &Evaluation::loss, 1).validation};
  double highest = 1e-6;
  for (const auto* const points : {&curves.training, &curves.validation}) {
    for (const Point point : *points) highest = std::max(highest, point.y);
  }
  return section("Loss", "Mean cross-entropy. A training batch's is from just before its update.") +
         curve_chart(result, curves, {"Loss", 0, 1.05 * highest});
}

Html accuracy_section(const FitResult& result) {
  return section("Accuracy",
                 "At the end of each epoch. That of training is the mean over the epoch.") +
         curve_chart(result, epoch_curves(result, &Evaluation::accuracy, 100),
                     {"Accuracy, %", 0, 100});
}

Html run_headline(const std::string& model, const FitResult& result) {
  std::vector<Card> shown;
  if (result.validation_before && result.validation) {
    shown = {{percent(result.validation_before->accuracy), "validation accuracy before"},
             {percent(result.validation->accuracy), "validation accuracy after"}};
  }
  shown.push_back(
      {percent(result.epochs.back().training.accuracy), "training accuracy, last epoch"});
  shown.push_back({grouped(std::uint64_t{result.step_losses.size()}), "steps"});
  shown.push_back({grouped(std::uint64_t{result.epochs.size()}), "epochs"});
  shown.push_back({clock_time(std::max(result.total_seconds, result.seconds)),
                   result.validation ? "time, with validation" : "time"});
  Html html = Html::element("h1", "", model) + cards(shown);
  for (const std::string& warning : result.warnings) {
    html += Html::element("p", "class=warning", "Warning: " + warning);
  }
  return html;
}

Html fact_list(const std::vector<Fact>& facts) {
  Html list;
  for (const auto& [name, value] : facts) {
    if (!name.empty()) list += Html::element("dt", "", name);
    list += Html::element("dd", "", value);
  }
  return Html::element("dl", "", list);
}

Html settings_sections(const RunSummary& summary) {
  // A result that a caller has put together may have no summary.
  if (summary.settings.empty()) return {};
  return section("Data and layers", "As the run understood them.") + fact_list(run_facts(summary)) +
         section("Settings", "Defaults included.") + fact_list(summary.settings);
}

}  // namespace
}  // namespace report

std::string training_page(const std::string& model, const FitResult& result,
                          const std::vector<std::string>& class_names) {
  using namespace report;
  if (result.epochs.empty() || result.step_losses.empty())
    throw InputError("a report needs a run that has made a step");
  const Html body = run_headline(model, result) + loss_section(result) + accuracy_section(result) +
                    confusion_section(result.confusion, class_names,
                                      result.validation ? "validation samples, after training"
                                                        : "last epoch's training samples") +
                    settings_sections(result.summary);
  return body.page("eftrain train: " + model);
}

}  // namespace eftrain
