#include <gtest/gtest.h>

#include <algorithm>
#include <numbers>

#include "gatherflow/methods/decompose.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "support/signals.hpp"

namespace gatherflow::decomposition {
namespace {

std::vector<float> samples_of(std::span<const Atom> atoms, std::size_t count, double interval) {
  std::vector<float> trace(count);
  for (std::size_t i = 0; i < count; ++i) {
    for (const Atom& atom : atoms) trace[i] += static_cast<float>(atom.value(interval * i));
  }
  return trace;
}

// How far the two strongest atoms lie from the top and the base of a bed, in seconds.
template <class Pursuit>
double bed_error(const Pursuit& pursuit, double thickness, double base_size, float noise) {
  const std::array bed{Atom{0.12, 30, 1.0 / 30, std::numbers::pi, 1},
                       Atom{0.12 + thickness, 30, 1.0 / 30, 0, base_size}};
  std::vector<float> trace = samples_of(bed, 300, 0.001);
  add_scaled(trace, noise, test::gaussian_noise(300, 1), trace);
  std::vector<float> residual(300);
  std::vector<Atom> atoms = pursuit(trace, 0.001, residual, {.residual = 1e-7, .most_atoms = 6});
  std::ranges::sort(atoms, std::greater(), &Atom::amplitude);
  const auto [top, base] = std::minmax(atoms.at(0).time, atoms.at(1).time);
  return std::max(std::abs(top - bed[0].time), std::abs(base - bed[1].time));
}

TEST(JointPursuit, FindsTheTopAndTheBaseOfAThinBed) {
  for (const double thickness : {0.014, 0.02, 0.03}) {
    EXPECT_LT(bed_error(joint_pursuit, thickness, 1, 0), 1e-4) << thickness;
    EXPECT_LT(bed_error(joint_pursuit, thickness, 0.6, 0), 5e-4) << thickness;
  }
  EXPECT_LT(bed_error(joint_pursuit, 0.02, 1, 0.01F), 1.5e-3);
  EXPECT_GT(bed_error(matching_pursuit, 0.02, 1, 0), 5e-3);
}

TEST(JointPursuit, NeedsFewerAtomsAndInventsNoEnergy) {
  for (const std::size_t count : {1, 3, 20, 400}) {
    const std::vector<float> trace = test::gaussian_noise(count, count);
    std::vector<float> residual(count);
    const std::size_t greedy = matching_pursuit(trace, 1, residual).size();
    const std::vector<Atom> atoms = joint_pursuit(trace, 1, residual);
    EXPECT_LE(energy(residual), 0.01 * energy(trace));
    add_scaled(residual, 1, samples_of(atoms, count, 1), residual);
    EXPECT_GT(test::snr_db(trace, residual), 70);
    if (count < 400) continue;
    double total = 0;
    for (const Atom& atom : atoms) total += atom.energy;
    EXPECT_LT(total, 1.5 * energy(trace));
    EXPECT_LT(atoms.size(), greedy);
  }
}

}  // namespace
}  // namespace gatherflow::decomposition
