#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "client/cli/display/palette.h"

namespace roost::cli {

enum class Bars { kAscii, kBlocks };

// A bar chart of Probes::hit_histogram, at most 60 columns wide. Long searches are rare, so they
// share rows. Empty if no key was sampled.
std::string draw_probe_lengths(std::span<const std::uint64_t> histogram, Bars bars,
                               const Palette& palette);

}  // namespace roost::cli
