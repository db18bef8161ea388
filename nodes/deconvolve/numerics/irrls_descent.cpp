// The quick way to IRRLS's optimum where spikes crowd: rounds of sweeps over pairs of samples.
// There a weighted solve moves each spike by a sample at most, and costs as much as ten sweeps.
#include <algorithm>
#include <cmath>

#include "deconvolve/numerics/irrls.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow::deconvolution {

// Lone spikes are at their places after a few solves, and sweeps would need far longer.
bool Irrls::is_crowded(std::size_t iterations) const {
  constexpr double most_in_a_half_period = 0.35;
  constexpr std::size_t most_solves = 10;
  const double half_periods = matrix_.half_periods * live_count_ / matrix_.rows;
  return support_.size() > most_in_a_half_period * half_periods || iterations >= most_solves;
}

void Irrls::take_support_from(std::span<const float> dense) {
  resize_support(matrix_.size());
  std::size_t count = 0;
  for (std::uint32_t j = 0; j < matrix_.size(); ++j) {
    support_[count] = j;
    amplitudes_[count] = dense[j];
    count += dense[j] != 0 ? 1 : 0;
  }
  resize_support(count);
}

std::optional<Irrls::Ending> Irrls::descend(const GramRows& gram, const MisfitBound& bound,
                                            double least_threshold, DeconvolutionResult& result) {
  constexpr std::size_t sweeps_in_round = 8;  // renewing the gradient costs about two
  constexpr std::size_t most_rounds = 20;
  constexpr double least_move = 0.03;  // of the mean in the last round
  constexpr double on_bound = 0.005;
  // With this, r ends about as near to the optimum as by the solves at the same tolerance.
  constexpr double settled = 60;

  thread_local Scratch<float> scratch;
  const std::span<float> dense = scratch.room(gradient_.size());
  std::ranges::fill(dense, 0.0F);
  for (std::size_t k = 0; k < support_.size(); ++k) dense[support_[k]] = amplitudes_[k];
  PairState state{dense.data(), gradient_.data(), scales_.data(), excess_.data(), joining_.data()};
  for (std::size_t round = 0; round < most_rounds && result.misfits.size() < options_.iterations;
       ++round) {
    throw_if_cancelled();
    reweight();
    double now = misfit();
    double moved = 0;
    bool limited = false;
    for (std::size_t i = 0; i < sweeps_in_round; ++i) {
      // A sweep goes only part of the way, so λ would swing if it followed the whole ratio.
      const double factor = std::clamp(std::sqrt(now / bound.at(lambda_)), 0.7, 1.25);
      limited = move_lambda(lambda_ * factor, least_threshold * std::sqrt(now / live_count_));
      const SweepResult done = sweep_pairs(gram, state, static_cast<float>(penalty_ / lambda_));
      now = std::max(now - done.misfit_fall, now / 100);
      moved += done.moved;
    }
    take_support_from(dense);
    find_residual(amplitudes_, residual_);
    result.misfits.push_back(relative_misfit());
    result.lambdas.push_back(lambda_);
    state.least_move =
        static_cast<float>(least_move * moved / sweeps_in_round / (support_.size() + 1));
    const double model = penalty_ / lambda_ * sum_of_magnitudes(amplitudes_);
    if (moved > settled * std::pow(tolerance(limited), 2) * model) continue;
    if (std::abs(misfit() / bound.at(lambda_) - 1) < on_bound) return Ending::bound_met;
    if (limited) return Ending::bound_out_of_reach;
  }
  return std::nullopt;
}

}  // namespace gatherflow::deconvolution
