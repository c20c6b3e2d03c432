#include "client/bench/reports/plot.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace roost::bench {
namespace {

// The drawing is 900 by 240. These are the edges of the area within the axes.
constexpr double kLeftEdge = 76;
constexpr double kRightEdge = 870;
constexpr double kTopEdge = 12;
constexpr double kBottomEdge = 214;

double across(const Axis& x, double value) {
  return std::lerp(kLeftEdge, kRightEdge, x.place(value));
}
double upward(const Axis& y, double value) {
  return std::lerp(kBottomEdge, kTopEdge, y.place(value));
}

std::string draw_axes(const Axis& x, const Axis& y) {
  std::string svg;
  for (const double tick : y.ticks) {
    svg += fmt::format(R"(<path class="grid" d="M{0} {2:.1f}H{1}"/>)"
                       R"(<text x="{0}" y="{2:.1f}" dx="-8" dy="4" text-anchor="end">{3}</text>)",
                       kLeftEdge, kRightEdge, upward(y, tick), y.label(tick));
  }
  for (const double tick : x.ticks) {
    svg += fmt::format(R"(<path class="grid" d="M{0:.1f} {1}v5"/>)"
                       R"(<text x="{0:.1f}" y="{1}" dy="19" text-anchor="middle">{2}</text>)",
                       across(x, tick), kBottomEdge, x.label(tick));
  }
  return svg;
}

// Each stretch starts with a line of no length, so that a lone point shows as a dot.
std::string draw_line(const Axis& x, const Axis& y, const Series& series) {
  std::string path;
  bool joined = false;
  for (const Point& point : series.points) {
    const bool present = !std::isnan(point.y);
    if (present) {
      const auto at = fmt::format("{:.1f} {:.1f}", across(x, point.x), upward(y, point.y));
      path += joined ? fmt::format("L{}", at) : fmt::format("M{}h0", at);
    }
    joined = present;
  }
  return fmt::format(R"(<path class="line {}" d="{}"/>)", series.style, path);
}

}  // namespace

Axis Axis::linear(double most, bool exact, Label label) {
  if (most <= 0) most = 1;
  double step = std::pow(10, std::floor(std::log10(most / 5)));
  for (const double factor : {2.0, 2.5, 2.0}) {
    if (most / step > 6) step *= factor;
  }
  const auto steps = static_cast<int>(exact ? std::floor(most / step) : std::ceil(most / step));
  Axis axis{.high = exact ? most : steps * step, .label = std::move(label)};
  for (int i = 0; i <= steps; ++i) axis.ticks.push_back(i * step);
  return axis;
}

Axis Axis::logarithmic(double least, double most, Label label) {
  const auto first = static_cast<int>(std::floor(std::log10(least)));
  const int last = std::max(first + 1, static_cast<int>(std::ceil(std::log10(most))));
  Axis axis{.is_logarithmic = true, .label = std::move(label)};
  for (int power = first; power <= last; ++power) axis.ticks.push_back(std::pow(10, power));
  axis.low = axis.ticks.front();
  axis.high = axis.ticks.back();
  return axis;
}

double Axis::place(double value) const {
  value = std::clamp(value, low, high);
  if (is_logarithmic) return std::log(value / low) / std::log(high / low);
  return (value - low) / (high - low);
}

std::string draw_plot(std::string_view title, const Axis& x, const Axis& y,
                      std::span<const Series> series) {
  std::string legend;
  std::string lines;
  for (const Series& each : series) {
    legend += fmt::format(R"(<span class="{}">{}</span>)", each.style, each.name);
    lines += draw_line(x, y, each);
  }
  return fmt::format(
      "<figure><figcaption><h2>{0}</h2>{1}</figcaption>\n"
      "<svg viewBox=\"0 0 900 240\" role=\"img\" aria-label=\"{0}\">{2}\n{3}</svg></figure>\n",
      title, legend, draw_axes(x, y), lines);
}

}  // namespace roost::bench
