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

/// The real atom Re(amplitude·(x + i·y)).
struct Term {
  Shape shape;
  std::complex<double> amplitude;
};

struct SampleSpan {
  std::ptrdiff_t first = 0;
  std::size_t count = 0;
};

class AtomSearch {
 public:
  AtomSearch(const PursuitOptions& options, Residual& residual);

  /// The best atom at the envelope's peak.
  Term find_atom();
  /// Takes it from the residual, and returns it with a sample interval of 1.
  Atom subtract(const Term& term);

  /// The nearest shape within the limits of the options and of the trace.
  Shape allowed(Shape shape) const;
  /// The samples of the trace on which an atom is fitted.
  SampleSpan fitted_span(const Shape& shape) const;

 private:
  /// The Term of a shape that fits best, and the energy that it removes.
  struct Fit {
    Shape shape;
    std::complex<double> amplitude;
    double gain = 0;
    Moments moments;
  };

  Fit fit(const Shape& shape, bool with_derivatives);
  Shape first_guess() const;
  Shape search_width(const Shape& guess);
  std::optional<Shape> newton_step(const Fit& from, double damping) const;
  Fit refine(const Shape& start);

  AtomKind kind_;
  double least_turns_;  // omega·deviation
  double most_turns_;
  Residual& residual_;
  double widest_;  // deviation
  AlignedVector<float> x_;
  AlignedVector<float> y_;
};

}  // namespace gatherflow::decomposition
