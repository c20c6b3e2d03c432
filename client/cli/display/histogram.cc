#include "client/cli/display/histogram.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "client/cli/table.h"

namespace roost::cli {
namespace {

constexpr double kLongestBar = 40;

// The least length in each row. The server counts all searches of 32 or more together.
constexpr auto kRowStarts = std::to_array<std::size_t>({1, 2, 3, 4, 5, 6, 7, 8, 9, 16, 32});

struct Bin {
  std::string label;
  double keys = 0;
};

std::vector<Bin> to_bins(std::span<const std::uint64_t> histogram) {
  std::vector<Bin> bins;
  for (std::size_t row = 0; row < kRowStarts.size() && kRowStarts[row] <= histogram.size(); ++row) {
    const bool open_ended = row + 1 == kRowStarts.size();
    const std::size_t first = kRowStarts[row];
    const std::size_t last =
        open_ended ? histogram.size() : std::min(kRowStarts[row + 1] - 1, histogram.size());
    Bin& bin = bins.emplace_back(Bin{std::to_string(first)});
    if (open_ended) {
      bin.label += '+';
    } else if (last > first) {
      bin.label += fmt::format("-{}", last);
    }
    for (std::size_t length = first; length <= last; ++length) {
      bin.keys += static_cast<double>(histogram[length - 1]);
    }
  }
  return bins;
}

// Rounded up, so that only an empty row has no bar.
std::string draw_bar(double columns, Bars bars) {
  if (bars == Bars::kAscii) return std::string(static_cast<std::size_t>(std::ceil(columns)), '#');
  constexpr std::array kEighths = {"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
  const auto eighths = static_cast<std::size_t>(std::ceil(columns * 8));
  std::string bar;
  for (std::size_t i = 0; i < eighths / 8; ++i) bar += "█";
  return bar + kEighths[eighths % 8];
}

std::string format_share(double share) {
  return share > 0 && share < 0.001 ? "<0.1%" : fmt::format("{:.1f}%", 100 * share);
}

}  // namespace

std::string draw_probe_lengths(std::span<const std::uint64_t> histogram, Bars bars,
                               const Palette& palette) {
  const double sampled = std::accumulate(histogram.begin(), histogram.end(), 0.0);
  if (sampled == 0) return "";
  const std::vector<Bin> bins = to_bins(histogram);
  const double most = std::ranges::max(bins, {}, &Bin::keys).keys;

  Table table({Table::Align::kRight, Table::Align::kRight, Table::Align::kLeft});
  table.add_heading({"PROBES", "HITS"}, palette);
  for (const auto& [label, keys] : bins) {
    table.add({label, format_share(keys / sampled),
               palette.paint(Tone::kAccent, draw_bar(keys / most * kLongestBar, bars))});
  }
  return table.str();
}

}  // namespace roost::cli
