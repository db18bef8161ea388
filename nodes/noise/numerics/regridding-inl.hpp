// From uneven traces to the cells of a LineGrid at one frequency in each lane, compiled once for
// each vector target.
//
// The cells u minimize |W u − d|² + ε |A u|², where A is a prediction-error filter, both ways. That
// is in turn fitted to the cells, as in Claerbout's "Image estimation by example".
#if defined(GATHERFLOW_REGRIDDING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GATHERFLOW_REGRIDDING_INL
#undef GATHERFLOW_REGRIDDING_INL
#else
#define GATHERFLOW_REGRIDDING_INL
#endif

#include <algorithm>
#include <array>

#include "noise/numerics/line_grid.hpp"
#include "numerics/linear/burg-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {

class Regridding {
 public:
  static constexpr std::size_t most_band = 8;  // the sinc's taps
  static constexpr std::size_t work_per_cell = most_band + 3;

  /// `work` has `work_per_cell` rows for each cell.
  Regridding(const noise::LineGrid& grid, float* work)
      : grid_(grid),
        order_(grid.order()),
        band_(std::max(order_ + 1, grid.normal.columns())),
        right_(work),
        errors_(work + grid.cells * row_floats),
        factor_(work + 3 * grid.cells * row_floats) {}

  void to_cells(const float* traces, float* cells) const {
    constexpr int rounds = 3;  // the first has no filter yet; more gain little
    std::fill_n(right_, grid_.cells * row_floats, 0.0F);
    for (std::size_t i = 0; i < grid_.first.size(); ++i) {
      std::size_t cell = grid_.first[i];
      for (const float weight : grid_.weights[i]) {
        store(scale_add(all(weight), load(traces, i), load(right_, cell)), right_, cell);
        ++cell;
      }
    }
    for (int round = 0; round < rounds; ++round) {
      factorize(burg(cells, 1, grid_.cells, round == 0 ? 0 : order_, 0, errors_));
      solve(cells);
    }
  }

 private:
  static constexpr float smoothing = 0.03F;  // ε: less follows noise into the gaps
  static constexpr float damping = 1e-5F;    // for single precision

  // Element (i, i − d) of ε AᴴA, from the errors that lie wholly on the grid.
  Row roughness(const LaneFilter& filter, std::size_t i, std::size_t d) const {
    Row sum = zero();
    const std::size_t order = filter.order;
    for (std::size_t k = 0; k + d <= order; ++k) {
      const bool has_forward = i + k >= order && i + k < grid_.cells;
      const bool has_backward = i >= k + d && i - k - d + order < grid_.cells;
      const float weight = (has_forward ? smoothing : 0) + (has_backward ? smoothing : 0);
      sum = scale_add(all(weight), mul_conj(filter.taps[k + d], filter.taps[k]), sum);
    }
    return sum;
  }

  Row factor(std::size_t i, std::size_t d) const { return load(factor_, i * band_ + d); }

  // Cholesky's L, with the reciprocals of its diagonal.
  void factorize(const LaneFilter& filter) const {
    std::array<Row, most_band> inside{};
    for (std::size_t d = 0; d < band_; ++d) inside[d] = roughness(filter, grid_.cells / 2, d);
    for (std::size_t i = 0; i < grid_.cells; ++i) {
      const bool is_inside = i >= 2 * order_ && i + order_ < grid_.cells;
      const std::size_t reach = std::min(i, band_ - 1);
      for (std::size_t d = reach + 1; d-- > 0;) {
        Row rest = is_inside ? inside[d] : roughness(filter, i, d);
        if (d < grid_.normal.columns()) rest.re += all(grid_.normal[i][d]);
        for (std::size_t e = d + 1; e <= reach; ++e)
          rest = sub(rest, mul_conj(factor(i, e), factor(i - d, e - d)));
        if (d == 0)
          rest = {all(1.0F) / hn::Sqrt(hn::ZeroIfNegative(rest.re) + all(damping)), hn::Zero(tag)};
        store(d == 0 ? rest : scale(factor(i - d, 0).re, rest), factor_, i * band_ + d);
      }
    }
  }

  void solve(float* cells) const {
    for (std::size_t i = 0; i < grid_.cells; ++i) {
      Row rest = load(right_, i);
      for (std::size_t d = std::min(i, band_ - 1); d > 0; --d)
        rest = sub(rest, mul(factor(i, d), load(cells, i - d)));
      store(scale(factor(i, 0).re, rest), cells, i);
    }
    for (std::size_t i = grid_.cells; i-- > 0;) {
      Row rest = load(cells, i);
      for (std::size_t d = std::min(grid_.cells - 1 - i, band_ - 1); d > 0; --d)
        rest = sub(rest, mul_conj(load(cells, i + d), factor(i + d, d)));
      store(scale(factor(i, 0).re, rest), cells, i);
    }
  }

  const noise::LineGrid& grid_;
  std::size_t order_;
  std::size_t band_;
  float* right_;   // Wᵀ d
  float* errors_;  // Burg's
  float* factor_;
};

}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
