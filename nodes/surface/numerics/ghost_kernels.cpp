#include "surface/numerics/ghost_kernels.hpp"

#include <algorithm>

#include "numerics/simd/lane_rows.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "surface/numerics/ghost_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After those.
#include <hwy/contrib/math/math-inl.h>

#include "numerics/simd/lane_fft-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

using surface::GhostClass;
using surface::GhostProblem;

void ghost_kernel(std::span<const float> vertical_squares, float depth, float reflection, float* re,
                  float* im) {
  for (std::size_t i = 0; i < vertical_squares.size(); i += lanes) {
    Real square = hn::LoadU(tag, &vertical_squares[i]);
    Real phase = all(2 * depth) * hn::Sqrt(hn::ZeroIfNegative(square));
    Real decay = all(2 * depth) * hn::Sqrt(hn::ZeroIfNegative(hn::Neg(square)));
    Real size = all(reflection) * hn::Exp(tag, hn::Neg(decay));
    Row response = mul({hn::LoadU(tag, re + i), hn::LoadU(tag, im + i)},
                       {all(1.0F) - size * hn::Cos(tag, phase), size * hn::Sin(tag, phase)});
    hn::StoreU(response.re, tag, re + i);
    hn::StoreU(response.im, tag, im + i);
  }
}

void wave_power_kernel(const LaneFft& fft, const float* spectra, float* rows, Panel<float> power) {
  std::copy_n(spectra, fft.size() * row_floats, rows);
  scramble(fft, rows);
  for (std::size_t row = 0; row < fft.size(); ++row)
    hn::StoreU(norm(load(rows, row)), tag, power[fft.term_in_row(row)].data());
}

// Conjugate gradients in each lane, with the inverse for a gather without ends or gaps as the
// preconditioner. Only the rows of recorded cells count in a vector.
class GhostSolver {
 public:
  static constexpr std::size_t arrays = 5;

  GhostSolver(const GhostProblem& problem, std::size_t band, float* room)
      : problem_(problem), fft_(problem.across), bin_(band * lanes), room_(room) {}

  void solve(float* data) {
    float* solution = array(2);
    float* direction = array(3);
    float* image = array(4);
    std::fill_n(solution, 2 * fft_.size() * row_floats, 0.0F);
    Real before = all(1.0F);
    for (std::size_t n = 0; n < problem_.iterations; ++n) {
      precondition(data, image);
      Real now = inner(data, image);
      combine(image, now / before, direction, direction);
      before = now;
      apply(direction, image);
      Real step = now / inner(direction, image);
      combine(solution, step, direction, solution);
      combine(data, hn::Neg(step), image, data);
    }
    to_waves(solution, data);
    unscramble(fft_, data);
  }

 private:
  float* array(std::size_t index) const { return room_ + index * fft_.size() * row_floats; }
  Real at(Panel<const float> table, std::size_t row) const {
    return hn::LoadU(tag, &table[fft_.term_in_row(row)][bin_]);
  }
  Row response(const GhostClass& ghosts, std::size_t row) const {
    return {at(ghosts.re.panel(), row), at(ghosts.im.panel(), row)};
  }

  // Never zero, so that a silent frequency stays so.
  Real inner(const float* a, const float* b) const {
    Real sum = all(1e-30F);
    for (const GhostClass& ghosts : problem_.classes) {
      for (const std::size_t cell : ghosts.cells) sum += mul_conj(load(a, cell), load(b, cell)).re;
    }
    return sum;
  }

  void combine(const float* a, Real weight, const float* b, float* out) const {
    for (const GhostClass& ghosts : problem_.classes) {
      for (const std::size_t cell : ghosts.cells)
        store(scale_add(weight, load(b, cell), load(a, cell)), out, cell);
    }
  }

  // The residual is zero in the other cells.
  void precondition(const float* residual, float* out) const {
    std::copy_n(residual, fft_.size() * row_floats, out);
    scramble(fft_, out);
    for (std::size_t row = 0; row < fft_.size(); ++row) {
      Real power =
          hn::MulAdd(at(problem_.prior, row), at(problem_.ghost_power, row), all(problem_.noise));
      store(scale(all(1.0F / fft_.size()) / power, load(out, row)), out, row);
    }
    unscramble(fft_, out);
  }

  void to_waves(const float* traces, float* waves) const {
    float* rows = array(0);
    std::fill_n(waves, fft_.size() * row_floats, 0.0F);
    for (const GhostClass& ghosts : problem_.classes) {
      std::fill_n(rows, fft_.size() * row_floats, 0.0F);
      for (const std::size_t cell : ghosts.cells) store(load(traces, cell), rows, cell);
      scramble(fft_, rows);
      for (std::size_t row = 0; row < fft_.size(); ++row) {
        Row weighted = scale(at(problem_.prior, row) * all(1.0F / fft_.size()), load(rows, row));
        store(mul_conj_add(weighted, response(ghosts, row), load(waves, row)), waves, row);
      }
    }
  }

  void apply(const float* traces, float* out) const {
    float* rows = array(0);
    float* waves = array(1);
    to_waves(traces, waves);
    for (const GhostClass& ghosts : problem_.classes) {
      for (std::size_t row = 0; row < fft_.size(); ++row)
        store(mul(load(waves, row), response(ghosts, row)), rows, row);
      unscramble(fft_, rows);
      for (const std::size_t cell : ghosts.cells)
        store(scale_add(all(problem_.noise), load(traces, cell), load(rows, cell)), out, cell);
    }
  }

  const GhostProblem& problem_;
  const LaneFft& fft_;
  std::size_t bin_;
  float* room_;
};

void solve_kernel(const GhostProblem& problem, std::size_t band, float* data) {
  GhostSolver(problem, band, scratch_rows(GhostSolver::arrays * problem.across.size())).solve(data);
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(ghost_kernel);
HWY_EXPORT(wave_power_kernel);
HWY_EXPORT(solve_kernel);

void surface::add_ghost(std::span<const float> vertical_squares, float depth, float reflection,
                        std::span<float> re, std::span<float> im) {
  HWY_DYNAMIC_DISPATCH(ghost_kernel)(vertical_squares, depth, reflection, re.data(), im.data());
}

void surface::plane_wave_power(const LaneFft& across, const FxSpectra& spectra, std::size_t band,
                               Panel<float> power) {
  const std::size_t bin = band * spectra.band_width();
  HWY_DYNAMIC_DISPATCH(wave_power_kernel)
  (across, spectra.row(band), scratch_rows(across.size()),
   power.columns_between(bin, bin + spectra.band_width()));
}

void surface::solve_ghosts(const GhostProblem& problem, std::size_t band, FxSpectra& spectra) {
  HWY_DYNAMIC_DISPATCH(solve_kernel)(problem, band, spectra.row(band));
}

}  // namespace gatherflow
#endif
