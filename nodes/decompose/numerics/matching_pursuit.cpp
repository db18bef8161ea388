#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "decompose/numerics/atom_search.hpp"
#include "decompose/numerics/joint_fit.hpp"
#include "gatherflow/methods/decompose.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"
#include "numerics/simd/flush_denormals.hpp"

namespace gatherflow::decomposition {
namespace {

std::vector<Atom> pursue(std::span<const float> trace, double dt, std::span<float> residual,
                         const PursuitOptions& options, bool jointly) {
  if (residual.size() != trace.size() || !(dt > 0) || !std::isfinite(energy(trace))) {
    throw std::invalid_argument(
        "the trace must be finite, with a positive interval and a residual of its length");
  }
  if (!(options.least_scale > 0 && options.least_scale <= options.most_scale)) {
    throw std::invalid_argument("the scales must be positive, and the least must come first");
  }
  const FlushDenormals flush;
  std::vector<Atom> atoms;
  const float unit = max_abs(trace);
  if (!std::isnormal(unit)) {
    std::ranges::copy(trace, residual.begin());
    return atoms;
  }

  Residual left(trace, unit);
  AtomSearch search(options, left);
  JointFit joint(search, left);
  constexpr double rounding = 1e-12;  // of the energy: what single precision leaves
  const double enough = std::max(options.residual, rounding) * left.energy();
  const std::size_t most =
      options.most_atoms > 0 ? options.most_atoms : std::max<std::size_t>(trace.size(), 32);
  while (left.energy() > enough && atoms.size() < most) {
    if (atoms.size() % 1024 == 1023) throw_if_cancelled();
    jointly ? joint.add_atom(atoms) : atoms.push_back(search.subtract(search.find_atom()));
  }
  for (Atom& atom : atoms) {
    atom.time *= dt;
    atom.frequency /= dt;
    atom.width *= dt;
    atom.amplitude *= unit;
    atom.energy *= dt * unit * unit;
  }
  scale(left.samples(), unit, residual);
  return atoms;
}

}  // namespace

double Atom::value(double t) const {
  const double lag = t - time;
  return amplitude * std::exp2(-4 * lag * lag / (width * width)) *
         std::cos(2 * std::numbers::pi * frequency * lag + phase);
}

std::vector<Atom> matching_pursuit(std::span<const float> trace, double dt,
                                   std::span<float> residual, const PursuitOptions& options) {
  return pursue(trace, dt, residual, options, false);
}

std::vector<Atom> joint_pursuit(std::span<const float> trace, double dt, std::span<float> residual,
                                const PursuitOptions& options) {
  return pursue(trace, dt, residual, options, true);
}

}  // namespace gatherflow::decomposition
