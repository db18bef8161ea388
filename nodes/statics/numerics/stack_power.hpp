// Surface-consistent residual statics: Ronen and Claerbout (1985), "Surface-consistent residual
// statics estimation by stack-power maximization", Geophysics 50.
//
// Each station's traces are correlated with pilots, which are the stacks of their gathers without
// them, and the station takes the lag of the peak. Sources and receivers take turns.
//
// The first rounds see only low frequencies, which cannot skip a cycle. Their pilots include the
// gathers around, which ties together stations that share no gather. That also pulls structure
// flat, so the slow trend of the delays is removed after each. In the last rounds a gather is its
// own pilot, and structure has no pull.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "gatherflow/numerics/fft.hpp"
#include "statics/numerics/layout.hpp"
#include "statics/numerics/spectra.hpp"

namespace gatherflow::statics {

/// Times are in samples.
class Band {
 public:
  Band(std::size_t window, double most);

  double most() const { return most_; }
  std::size_t size() const { return fft_.size(); }
  std::size_t bands() const { return bands_; }

  /// That of samples which lie `start` and a `fraction` into the window, with tapered ends and unit
  /// energy.
  void transform(std::span<const float> samples, std::size_t start, double fraction,
                 std::span<Bins> spectrum) const;

 private:
  double most_;
  RealFft fft_;
  std::size_t bands_;
};

/// The live traces of a gather.
struct Midpoint {
  std::vector<Both<Place>> ends;
  Spectrum spectra;  ///< one after another
};

/// Visits the layout's gathers in their order, each time that it is called.
using Midpoints = std::function<void(const std::function<void(Midpoint)>&)>;

struct Delays {
  Both<std::vector<double>> by_station;
  /// The mean correlation of two traces of one gather, without the delays and with them.
  double likeness_before = 0;
  double likeness_after = 0;
};

/// Throws std::length_error if the gathers between two that are near take more than `room` bytes.
Delays find_delays(const Layout& layout, const Band& band, const Midpoints& midpoints,
                   std::size_t room);

}  // namespace gatherflow::statics
