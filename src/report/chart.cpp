#include "report/chart.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace eftrain::report {
namespace {

constexpr Point kChartSize{900, 400};
constexpr Point kPlotOrigin{70, 350};
constexpr Point kPlotCorner{880, 15};

/// From 0 at the axis's lowest to 1 at its highest.
double along(const ChartAxis& axis, double value) {
  value = std::clamp(value, axis.lowest, axis.highest);
  if (axis.logarithmic) return std::log(value / axis.lowest) / std::log(axis.highest / axis.lowest);
  return (value - axis.lowest) / (axis.highest - axis.lowest);
}

/// A few round numbers.
std::vector<double> ticks_of(const ChartAxis& axis) {
  std::vector<double> ticks;
  if (axis.logarithmic) {
    constexpr double kWideRange = 1000;
    for (auto power = static_cast<int>(std::floor(std::log10(axis.lowest)));
         std::pow(10, power) <= axis.highest; ++power) {
      for (const int multiple : {1, 2, 5}) {
        const double tick = multiple * std::pow(10, power);
        if (tick < axis.lowest || tick > axis.highest) continue;
        if (multiple == 1 || axis.highest < kWideRange * axis.lowest) ticks.push_back(tick);
      }
    }
    return ticks;
  }
  const double range = axis.highest - axis.lowest;
  double step = std::pow(10, std::floor(std::log10(range)));
  if (range < 4 * step) step /= range < 2 * step ? 5 : 2;
  for (auto index = static_cast<int>(std::ceil(axis.lowest / step)); index * step <= axis.highest;
       ++index) {
    ticks.push_back(index * step);
  }
  return ticks;
}

Html grid_line(Point from, Point to) {
  return Html::element("path", fmt::format(R"(class=grid d="M{:.1f} {:.1f}L{:.1f} {:.1f}")", from.x,
                                           from.y, to.x, to.y));
}

}  // namespace

Chart::Chart(ChartAxis x, ChartAxis y) : x_(std::move(x)), y_(std::move(y)) {
  for (const double tick : ticks_of(x_)) {
    const Point foot = place({tick, y_.lowest});
    marks_ += grid_line(foot, {foot.x, kPlotCorner.y});
    add_text({foot.x, foot.y + 18}, "text-anchor=middle", fmt::format("{:g}", tick));
  }
  for (const double tick : ticks_of(y_)) {
    const Point foot = place({x_.lowest, tick});
    marks_ += grid_line(foot, {kPlotCorner.x, foot.y});
    add_text({foot.x - 8, foot.y + 4}, "text-anchor=end", fmt::format("{:g}", tick));
  }
  add_text({(kPlotOrigin.x + kPlotCorner.x) / 2, kChartSize.y - 8}, "text-anchor=middle", x_.title);
  add_text({-(kPlotOrigin.y + kPlotCorner.y) / 2, 16}, "text-anchor=middle transform=rotate(-90)",
           y_.title);
}

void Chart::add_line(const std::vector<Point>& points, std::string_view colour) {
  std::string path;
  for (const Point point : points) {
    path +=
        fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', place(point).x, place(point).y);
  }
  marks_ += Html::element("path", fmt::format(R"(class="line {}" d="{}")", colour, path));
}

void Chart::add_dot(Point centre, double radius, std::string_view colour, const std::string& tip) {
  const Point at = place(centre);
  marks_ += Html::element(
      "circle", fmt::format("class={} cx={:.1f} cy={:.1f} r={:.1f}", colour, at.x, at.y, radius),
      Html::element("title", "", tip));
}

void Chart::add_box(Point lowest, Point highest, std::string_view colour, const std::string& tip) {
  const Point from = place(lowest);
  const Point to = place(highest);
  marks_ += Html::element("rect",
                          fmt::format("class={} x={:.1f} y={:.2f} width={:.1f} height={:.2f}",
                                      colour, from.x, to.y, to.x - from.x, from.y - to.y),
                          Html::element("title", "", tip));
}

Html Chart::html() const {
  const std::string attributes =
      fmt::format(R"(role=img viewBox="0 0 {} {}")", kChartSize.x, kChartSize.y);
  return Html::element("div", "class=scroll", Html::element("svg", attributes, marks_));
}

Point Chart::place(Point point) const {
  return {std::lerp(kPlotOrigin.x, kPlotCorner.x, along(x_, point.x)),
          std::lerp(kPlotOrigin.y, kPlotCorner.y, along(y_, point.y))};
}

void Chart::add_text(Point at, std::string_view attributes, const std::string& text) {
  marks_ +=
      Html::element("text", fmt::format("x={:.1f} y={:.1f} {}", at.x, at.y, attributes), text);
}

}  // namespace eftrain::report
