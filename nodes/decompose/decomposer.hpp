// Decomposes one trace as `mpd`'s parameters say: by either method, alone or with its neighbours.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "gatherflow/methods/decompose.hpp"
#include "gatherflow/node.hpp"
#include "numerics/support/lru_cache.hpp"

namespace gatherflow::decomposition {

/// The pursuit of a trace, or of the mean of its neighbourhood.
struct Pursued {
  std::size_t bytes() const;

  std::vector<Atom> atoms;
  std::vector<float> sum;         ///< of the atoms
  std::vector<float> peak_hertz;  ///< empty unless it is wanted
  double share_left = 0;          ///< of the energy
};

/// The time-frequency energy at one trace.
struct TraceEnergy {
  void amplitudes(std::span<const double> frequencies, Panel<float> rows) const;
  /// An empty span is not wanted.
  void attributes(std::span<float> peak, std::span<float> mean) const;

  double dt = 0;
  // For the Fourier method.
  const Spectrogram* spectrogram = nullptr;
  std::vector<float> trace = {};
  // For the pursuit.
  std::shared_ptr<const Pursued> own = {};
  std::vector<Atom> atoms = {};  ///< those of the neighbours too
  std::vector<float> peak_hertz = {};
};

/// Safe on any thread.
class Decomposer {
 public:
  /// Refuses parameters that do not go together.
  Decomposer(Plan& plan, bool wants_peak);

  bool has_atoms() const { return !spectrogram_; }
  bool uses_neighbours() const { return reach_ > 0; }
  const PursuitOptions& options() const { return options_; }

  TraceEnergy alone(std::span<const float> trace) const;
  /// For the live trace at the centre of what the framework has found around it.
  TraceEnergy among(std::span<const NeighbourTrace> traces) const;

 private:
  using Digest = std::array<std::size_t, 2>;

  void plan_stft(Plan& plan);
  Pursued pursue(std::span<const float> trace) const;
  std::shared_ptr<const Pursued> pursue_around(std::span<const NeighbourTrace> traces,
                                               std::span<const std::size_t> hashes,
                                               const NeighbourTrace& centre) const;

  PursuitOptions options_;
  double dt_;
  bool jointly_;
  bool wants_peak_;
  std::size_t reach_;
  std::optional<Spectrogram> spectrogram_;
  LruCache<Digest, Pursued> pursued_;  // each is of use to all its neighbours
};

}  // namespace gatherflow::decomposition
