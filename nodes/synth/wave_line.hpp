// The models "waves" and "land" of `synth`: their parameters, shots and true velocities.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"
#include "numerics/support/lru_cache.hpp"
#include "synth/numerics/wave_shot.hpp"
#include "synth/survey.hpp"

namespace gatherflow::synth {

class WaveLine {
 public:
  static std::vector<Parameter> parameters();

  WaveLine(const Plan& plan, const Survey& survey, const TimeAxis& time, const Strata& strata,
           const Wavelet& wavelet, double hertz);

  /// What a shot takes while it is made.
  std::size_t bytes() const { return bytes_; }

  /// Sets the samples and the depths of a shot whose positions are set. Safe on many threads.
  void record(MutableGather& shot) const;

 private:
  struct DirectWave {
    Matrix<float> traces;

    std::size_t bytes() const { return traces.values().size_bytes(); }
  };

  void add(bool has_surface, float sign, MutableGather& shot) const;

  WaveShots earth_;
  WaveShots water_;
  bool is_land_;
  Sea sea_;
  bool has_direct_wave_;
  bool only_multiples_;
  std::size_t bytes_ = 0;
  LruCache<std::pair<bool, std::vector<double>>, DirectWave> direct_waves_;
};

/// A trace at zero offset for each midpoint of the shots.
Survey midpoints_of(const Survey& shots);

/// A table of rms velocities by cdp and time.
std::string velocity_table(const Strata& strata, const Survey& midpoints, const TimeAxis& time);

}  // namespace gatherflow::synth
