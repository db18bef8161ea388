// Removes the ghosts of a source and of receivers. Each multiplies a plane wave by
// 1 − reflection · exp(−2i · vertical wavenumber · depth).
//
// Dividing by that would raise the noise in its notches, and ring from a gather's ends and gaps. So
// the waves are fitted to the recorded traces alone, by Wiener's rule, with the power that the
// gather's own smoothed spectrum suggests. Over flat beds a wave leaves the source at the angle at
// which it arrives, which gives the source's ghost in a gather of any kind.
#pragma once

#include <compare>
#include <span>

#include "surface/numerics/plane_waves.hpp"

namespace gatherflow::surface {

struct Water {
  double velocity = 0;
  double reflection = 0;  ///< the size of the surface's coefficient
};

/// A depth of zero stands for no ghost.
struct Tow {
  double source = 0;
  double receiver = 0;

  auto operator<=>(const Tow&) const = default;  // NOLINT(*-use-nullptr): a false alarm
};

/// In place, with a tow for each trace.
void deghost(const Cable& cable, std::span<const Tow> tows, const Water& water, double dt,
             Panel<float> traces);

/// For waves that travel straight up and down, as in a stack.
void deghost_vertically(std::span<const Tow> tows, const Water& water, double dt,
                        Panel<float> traces);

}  // namespace gatherflow::surface
