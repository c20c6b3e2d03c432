// Line plots as SVG, which the page's style sheet colours.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace roost::bench {

struct Axis {
  using Label = std::function<std::string(double)>;

  // From 0, with ticks at round numbers. If `exact`, it ends at `most`, and otherwise at a tick.
  static Axis linear(double most, bool exact, Label label);
  // Between powers of ten. Both bounds must be positive.
  static Axis logarithmic(double least, double most, Label label);

  // From 0 at the low end to 1 at the high one.
  double place(double value) const;

  double low = 0;
  double high = 1;
  bool is_logarithmic = false;
  std::vector<double> ticks{};
  Label label{};
};

struct Point {
  double x = 0;
  double y = 0;  // NaN leaves a gap in the line.
};

struct Series {
  std::string_view name;
  std::string_view style;  // A class of the style sheet.
  std::vector<Point> points{};
};

// A <figure> with a legend. The title, the names and the labels must be valid HTML.
std::string draw_plot(std::string_view title, const Axis& x, const Axis& y,
                      std::span<const Series> series);

}  // namespace roost::bench
