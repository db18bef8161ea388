// An earth in depth: folded, faulted and finely layered beds under the sea. Metres and seconds.
#pragma once

#include <vector>

#include "numerics/support/random.hpp"
#include "synth/numerics/earth.hpp"

namespace gatherflow::synth {

inline constexpr double sea_velocity = 1500;

/// It reaches down to the top of the next. Densities are relative to that of the first.
struct Layer {
  double top = 0;
  double velocity = sea_velocity;
  double density = 1;
};

/// The sea floor has a channel. The folds and the throw of a graben's faults grow with depth.
class Strata {
 public:
  /// With beds for `duration` seconds of two-way time. On land, soft rock takes the sea's place.
  Strata(double duration, Random random, bool is_land = false);

  /// From the water down, at any place along the line.
  std::vector<Layer> under(double x) const;

 private:
  struct Bed {
    double depth;     ///< before folding
    double velocity;  ///< relative to the trend with depth
    double density;   ///< relative to Gardner's rule
  };

  double sea_floor(double x) const;
  double fold(double x) const;
  double fault_depth(double x) const;

  double top_density_;
  double water_depth_;
  double channel_at_;
  double fold_length_;
  double syncline_at_;
  double graben_at_;
  std::vector<Bed> beds_;
};

/// The reflection coefficients, at their vertical two-way times.
std::vector<Arrival> reflectivity_of(const std::vector<Layer>& layers);

double rms_velocity_at(const std::vector<Layer>& layers, double two_way_time);

}  // namespace gatherflow::synth
