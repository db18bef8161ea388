// Spectral decomposition on plain arrays: matching pursuit (Wang, 2007; Radad and Javaherian,
// 2012), and the short-time Fourier transform to compare it with.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"

#pragma GCC visibility push(default)
namespace gatherflow::decomposition {

/// Both are a cosine under a Gaussian. A Morlet atom lasts a bounded number of periods. A Gabor
/// atom's width is free of its frequency, which may be zero.
enum class AtomKind : std::uint8_t { morlet, gabor };

/// amplitude · exp(-4·ln 2·((t - time)/width)²) · cos(2π·frequency·(t - time) + phase).
/// The Morlet wavelet's scale σ is width·frequency.
struct Atom {
  double value(double t) const;

  double time = 0;       ///< seconds from the first sample
  double frequency = 0;  ///< hertz
  double width = 0;      ///< seconds, of the envelope at half its height
  double phase = 0;      ///< radians
  double amplitude = 0;
  double energy = 0;  ///< ∫ value² dt of the sampled atom, also past the ends of the trace
};

struct PursuitOptions {
  AtomKind kind = AtomKind::morlet;
  double residual = 0.01;      ///< stop once this share of the energy is left
  std::size_t most_atoms = 0;  ///< 0 means as many as the trace has samples, and at least 32
  /// The range of a Morlet atom's width, in periods.
  double least_scale = 0.5;
  double most_scale = 16;
};

/// The atoms of a trace, in the order found. `residual` becomes the trace less their sum.
std::vector<Atom> matching_pursuit(std::span<const float> trace, double dt,
                                   std::span<float> residual, const PursuitOptions& options = {});

/// The same, but each new atom is fitted together with the earlier one that it overlaps most. So
/// two wavelets that have merged come apart again.
std::vector<Atom> joint_pursuit(std::span<const float> trace, double dt, std::span<float> residual,
                                const PursuitOptions& options = {});

// A time-frequency energy E(t, f) has ∫∫ E dt df = ∫ x² dt, with f from 0 to Nyquist.

/// √E with a row for each of `frequencies`, for E the sum of the atoms' own Wigner distributions.
void atom_amplitudes(std::span<const Atom> atoms, double dt, std::span<const double> frequencies,
                     Panel<float> amplitudes);

/// The frequency where that E is greatest, at each sample; 0 where there is no atom.
void atom_peak_frequency(std::span<const Atom> atoms, double dt, std::span<float> hertz);

/// The mean of the frequency under that E, at each sample; 0 where there is no atom.
void atom_mean_frequency(std::span<const Atom> atoms, double dt, std::span<float> hertz);

/// The same from the spectrogram, under a Hann window that is centred on each sample.
class Spectrogram {
 public:
  /// `window` is in seconds.
  Spectrogram(double window, double dt);

  void amplitudes(std::span<const float> trace, std::span<const double> frequencies,
                  Panel<float> amplitudes) const;
  void peak_and_mean_frequency(std::span<const float> trace, std::span<float> peak,
                               std::span<float> mean) const;

 private:
  double dt_;
  std::vector<float> taper_;  // of odd length, scaled to give √E
};

}  // namespace gatherflow::decomposition
#pragma GCC visibility pop
