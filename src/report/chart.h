#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "report/html.h"

namespace eftrain::report {

struct ChartAxis {
  std::string title;
  double lowest = 0;
  double highest = 1;
  bool logarithmic = false;
};

struct Point {
  double x = 0;
  double y = 0;
};

/// An SVG plot in the units of its axes. A `tip` shows when the pointer rests on its mark.
class Chart {
 public:
  Chart(ChartAxis x, ChartAxis y);

  /// Without a colour, it has that of the text.
  void add_line(const std::vector<Point>& points, std::string_view colour = "");
  void add_dot(Point centre, double radius, std::string_view colour, const std::string& tip);
  void add_box(Point lowest, Point highest, std::string_view colour, const std::string& tip);

  [[nodiscard]] Html html() const;

 private:
  [[nodiscard]] Point place(Point point) const;
  void add_text(Point at, std::string_view attributes, const std::string& text);

  ChartAxis x_;
  ChartAxis y_;
  Html marks_;
};

}  // namespace eftrain::report
