// Iteratively reweighted and refined least squares on one trace; reference.hpp has the plain
// version.
//
//     r ← α·r + P·(y - α·G·r),   P = λ·(λ·GᵀΦₘG + Φᵣ)⁻¹·GᵀΦₘ,
//     Φₘ = diag |y - G·r|^(p-2),  Φᵣ = diag 1/|r|.
//
// It is computed as the increment (GᵀΦₘG + θ·Φᵣ/λ)⁻¹·(GᵀΦₘ(y - G·r) - (1 - α)·sign(r)/λ), so that
// rounding in the matrix cannot move the fixed point, and single precision is enough. θ = 1 is the
// paper's step. A smaller θ is a longer one, towards Newton's, with the same fixed point.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "deconvolve/numerics/band_kernels.hpp"
#include "deconvolve/numerics/lambda_rules.hpp"
#include "deconvolve/numerics/pair_sweeps.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "numerics/simd/scratch.hpp"

namespace gatherflow::deconvolution {

class Irrls {
 public:
  enum class Ending : std::uint8_t {
    bound_met,
    bound_out_of_reach,  ///< what is left of the trace lies outside the wavelet's band
    out_of_iterations
  };

  /// A solver's arrays. Kept from trace to trace, it spares their allocation.
  struct Room {
    Scratch<float> values;
    Scratch<std::uint32_t> indices;
    BandMatrix gram;
  };

  /// Starts from r = 0. The trace has `padded_rows()` values and peaks at 1.
  /// Only Gaussian noise needs `whole_gram`.
  Irrls(const PulseMatrix& matrix, const BandMatrix& whole_gram,
        const DeconvolutionOptions& options, std::span<const float> trace, const Mutes& mutes,
        Room& room);

  /// Iterates on from the present r, and logs each iteration in `result`.
  /// λ stays below where its threshold would be `least_threshold` standard deviations of noise.
  /// With `gram_rows`, which are for Newton's rule and Gaussian noise, it may sweep instead.
  Ending run(LambdaRule rule, const MisfitBound& bound, double lambda, double least_threshold,
             DeconvolutionResult& result, const GramRows* gram_rows = nullptr);
  /// Fits the amplitudes on the present support, without the penalty.
  void refit();
  /// Ends with damped least squares, in which each sample of r has a variance of its own.
  void fit_with_variances(std::span<const float> variances);

  std::span<const std::uint32_t> support() const { return support_; }
  std::span<const float> amplitudes() const { return amplitudes_; }
  std::span<const float> residual() const { return residual_; }
  /// The samples that take part.
  std::size_t live_count() const { return live_count_; }
  /// ‖y‖ₚᵖ.
  double trace_size() const { return trace_size_; }
  /// ‖y - G·r‖ₚ/‖y‖ₚ.
  double relative_misfit() const;

 private:
  bool spiky() const { return options_.noise == NoiseKind::spiky; }
  double misfit() const;
  double data_term(std::span<const float> residual) const;

  bool narrow_corner();
  double reweight();
  void resize_support(std::size_t count);
  void grow_support();
  void make_gram();
  void solve_normal_equations();
  double next_lambda(LambdaRule rule, const MisfitBound& bound, bool misfit_is_valid) const;
  double newton_for_gaussian_noise(const MisfitBound& bound) const;
  bool move_lambda(double wanted, double least_threshold);
  bool aim_step(LambdaRule rule, const MisfitBound& bound, double least_threshold, bool first,
                bool misfit_is_valid);
  double tolerance(bool limited) const;
  bool meets_bound(double excess, bool lambda_rests) const;
  void find_residual(std::span<const float> amplitudes, std::span<float> residual) const;
  void try_step(float length);
  double shorten_step();
  double take_step();
  void drop_zeros();

  bool is_crowded(std::size_t iterations) const;
  void take_support_from(std::span<const float> dense);
  /// It has no ending if the sweeps do not settle.
  std::optional<Ending> descend(const GramRows& gram, const MisfitBound& bound,
                                double least_threshold, DeconvolutionResult& result);

  const PulseMatrix& matrix_;
  const BandMatrix& whole_gram_;
  const DeconvolutionOptions& options_;
  std::span<const float> trace_;
  std::size_t live_count_;
  double trace_size_ = 0;

  double lambda_ = 1;
  double penalty_;  // 1 - α
  float theta_;
  int idle_steps_ = 0;  // in a row
  // For spiky noise, residuals below the corner count as Gaussian, which keeps Φₘ finite.
  float corner_ = 0;
  float least_corner_ = 0;

  // By row.
  std::span<float> weights_;
  std::span<float> residual_;
  std::span<float> work_;
  // By column.
  std::span<float> gradient_;  // GᵀΦₘ(y - G·r)
  std::span<float> scales_;    // one over the norm, or 0 in a mute
  std::span<float> excess_;
  std::span<std::uint32_t> joining_;
  // By member of the support, with room for every column.
  std::span<std::uint32_t> support_;
  std::span<float> amplitudes_;
  std::span<float> signs_;
  std::span<float> damping_;
  std::span<float> fitting_step_;
  std::span<float> shrinking_step_;
  std::span<float> trial_;
  BandMatrix& gram_;
};

}  // namespace gatherflow::deconvolution
