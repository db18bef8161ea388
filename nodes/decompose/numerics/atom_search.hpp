// Finds one atom in the three stages of Wang (2007): a first guess from the complex trace, a local
// refinement of all its parameters together, and a projection for its amplitude.
#pragma once

#include <complex>
#include <optional>

#include "decompose/numerics/atom_kernels.hpp"
#include "decompose/numerics/residual.hpp"
#include "gatherflow/methods/decompose.hpp"

namespace gatherflow::decomposition {

/// An envelope's width at half its height, in standard deviations.
inline constexpr double width_per_deviation = 2.3548200450309493;

class AtomSearch {
 public:
  AtomSearch(const PursuitOptions& options, Residual& residual);

  /// Subtracts the atom at the envelope's peak, and returns it with a sample interval of 1.
  Atom take_atom();

 private:
  /// The real atom Re(amplitude·(x + i·y)) that fits best, and the energy that it removes.
  struct Fit {
    Shape shape;
    std::complex<double> amplitude;
    double gain = 0;
    Moments moments;
  };

  Shape allowed(Shape shape) const;
  Fit fit(const Shape& shape, bool with_derivatives);
  Shape first_guess() const;
  Shape search_width(const Shape& guess);
  std::optional<Shape> newton_step(const Fit& from, double damping) const;
  Fit refine(const Shape& start);
  Atom subtract(const Fit& found);

  AtomKind kind_;
  double least_turns_;  // omega·deviation
  double most_turns_;
  Residual& residual_;
  double widest_;  // deviation
  AlignedVector<float> x_;
  AlignedVector<float> y_;
};

}  // namespace gatherflow::decomposition
