// One trace's short-time spectra against its neighbours', a band of cells at a time.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/numerics/fx_spectra.hpp"

namespace gatherflow::noise {

/// Each of the traces that are compared has a row of powers. Their own is among them.
using PowerRows = std::span<const PerBin* const>;

/// One trace's power, from its column of the spectra, smoothed over frequency.
void smooth_power(Panel<const Bins> column, std::span<float> power);

/// level = the greater of `own` and `share` times the greatest of those `around`.
void dilate(const float* own, const std::array<const float*, 4>& around, float share,
            std::span<float> level);

/// The bands in which some `power` is over `threshold` times most of the levels.
std::vector<std::size_t> suspect_bands(std::span<const PerBin> power, PowerRows levels,
                                       float threshold);

/// The levels' median, or more if all the `near` ones to either side of `own` are.
PerBin expected_power(PowerRows levels, std::size_t own, std::size_t near, std::size_t band);

/// What the traces whose power is within `limit` predict for trace `own`. With ρ their correlation
/// from one to the next, which holds the dip, that is (ρ before + ρ* after) / (1 + |ρ|²).
Bins predicted_from_good(std::span<const Bins> values, PowerRows powers, std::size_t own,
                         std::size_t band, const PerBin& limit);

}  // namespace gatherflow::noise
