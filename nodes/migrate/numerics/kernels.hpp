// The vector loops of migration.
#pragma once

#include <cstdint>
#include <span>

#include "migrate/numerics/bank.hpp"
#include "migrate/numerics/strip.hpp"

namespace gatherflow::migrate {

/// `terms[t][i]` becomes the sum over j of `samples[i + j] * taps[3 j + t]`. Its rows are aligned,
/// and a multiple of 2 `Bank::margin` long.
void fit_parabolas(const float* samples, std::span<const float> taps, Panel<float> terms);

/// The settings in the kernel's units, which are samples.
struct Summation {
  explicit Summation(const Settings& settings);

  bool is_volume;
  double dt;
  float start;
  float samples;
  float steepest;  ///< cos² of the dip at which the taper ends
  float dip_rate;  ///< the taper's slope in cos²
  float aperture_rate;
  float fold_rate;   ///< 1 / radius²
  float fold_scale;  ///< makes the bell's integral 1
};

/// Adds a trace, whose samples are in the `bank`, to a strip. Returns how many samples of the image
/// it has added to with a weight. The `sums` have a fold for each knot, and a block fewer.
std::uint64_t add_to_strip(const Summation& summation, const InputTrace& trace, const Bank& bank,
                           const Strip& strip, StripSums& sums);

}  // namespace gatherflow::migrate
