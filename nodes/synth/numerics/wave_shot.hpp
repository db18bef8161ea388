// A marine shot by acoustic finite differences in two dimensions. Metres and seconds.
#pragma once

#include <span>

#include "gatherflow/methods/absorption.hpp"
#include "synth/numerics/wave_grid.hpp"

namespace gatherflow::synth {

struct Sea {
  bool has_surface = true;
  /// Without a surface, the source and the receivers can keep their mirror images all the same.
  bool has_ghosts = true;
  double source_depth = 0;
  double receiver_depth = 0;
};

class WaveShots {
 public:
  /// The wavelet has the traces' interval, and its peak at `hertz`.
  WaveShots(LayersUnder earth, Wavelet wavelet, double hertz, double dt);

  /// The grid has room for a source or a receiver down to here.
  double deepest_tow() const;
  /// Roughly what one shot takes, for a spread of that length.
  double bytes(double length, double duration) const;

  /// Sets a trace for each offset. Safe on many threads, and runs on one.
  void record(const Sea& sea, double source, std::span<const double> offsets,
              Panel<float> traces) const;

 private:
  LayersUnder earth_;
  Wavelet wavelet_;
  double dt_;
  double cell_;
};

}  // namespace gatherflow::synth
