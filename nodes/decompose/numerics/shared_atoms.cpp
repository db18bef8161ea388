#include "decompose/numerics/shared_atoms.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow::decomposition {
namespace {

std::size_t nearest_sample(double position, std::size_t samples) {
  return static_cast<std::size_t>(
      std::clamp(position + 0.5, 0.0, static_cast<double>(samples - 1)));
}

}  // namespace

void share_atoms(const AlongSlopes& slopes, std::size_t trace, std::span<const Atom> atoms,
                 double dt, std::vector<Atom>& shared) {
  const std::span<const float> weights = slopes.weights(trace);
  for (Atom atom : atoms) {
    // The shift is known at the centre's times, and changes slowly.
    const double own = atom.time / dt;
    double position = own;
    for (int step = 0; step < 2; ++step)
      position = own - slopes.shift(trace, nearest_sample(position, weights.size()));
    float weight = 0;  // over the atom's width
    for (const double side : {-0.5, 0.0, 0.5})
      weight += weights[nearest_sample(position + side * atom.width / dt, weights.size())] / 3;
    if (weight == 0) continue;
    atom.time = position * dt;
    atom.amplitude *= std::sqrt(weight);
    atom.energy *= weight;
    shared.push_back(atom);
  }
}

void share_frequencies(const AlongSlopes& slopes, std::span<const std::span<const float>> hertz,
                       std::span<float> mean) {
  std::ranges::fill(mean, 0.0F);
  std::vector<float> total(mean.size());
  for (std::size_t k = 0; k < hertz.size(); ++k) {
    const std::span<const float> weights = slopes.weights(k);
    for (std::size_t i = 0; i < mean.size(); ++i) {
      const float value =
          hertz[k][nearest_sample(static_cast<double>(i) + slopes.shift(k, i), mean.size())];
      mean[i] += weights[i] * value;
      total[i] += value > 0 ? weights[i] : 0;
    }
  }
  for (std::size_t i = 0; i < mean.size(); ++i) mean[i] = total[i] > 0 ? mean[i] / total[i] : 0;
}

}  // namespace gatherflow::decomposition
