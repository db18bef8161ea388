#include "synth/numerics/wave_shot.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "gatherflow/numerics/sinc.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"
#include "numerics/simd/flush_denormals.hpp"
#include "synth/numerics/wave_clock.hpp"
#include "synth/numerics/wave_kernels.hpp"

namespace gatherflow::synth {
namespace {

constexpr double cells_a_wavelength =
    7.2;  // across, at the peak frequency in water; 3 at the band's end
constexpr double margin_velocity = 300;  // the grid passes the spread by this times the duration
constexpr std::size_t stencil = derivative_taps.size();                 // cells to each side
constexpr WindowedSinc point_spread{.taps = 2 * stencil, .beta = 4.5};  // Hicks (2002)

// The weights, from row 0, of a point at that depth and of its mirror image.
std::vector<float> weights_at_depth(double cells, const Sea& sea) {
  std::vector<float> weights(WaveGrid::sea_level + static_cast<std::size_t>(cells) + stencil + 1);
  for (std::size_t row = sea.has_surface ? WaveGrid::sea_level : 0; row < weights.size(); ++row) {
    const double depth = static_cast<double>(row) - WaveGrid::sea_level;
    weights[row] = static_cast<float>(point_spread(depth - cells) -
                                      (sea.has_ghosts ? point_spread(depth + cells) : 0));
  }
  return weights;
}

// What half of a step leaves, so many cells inside a border.
float left_in_border(double cells, double step_over_cell) {
  constexpr double echo = 1e-9;  // in theory, and head-on; a grazing wave loses far less
  const double peak = 1.5 * sea_velocity * std::log(1 / echo) / WaveGrid::border;
  const double inside = std::max(cells, 0.0) / WaveGrid::border;
  return static_cast<float>(std::exp(-peak * inside * inside * step_over_cell / 2));
}

class Propagation {
 public:
  Propagation(WaveGrid grid, const WaveClock& clock, const Sea& sea, double source)
      : grid_(std::move(grid)),
        clock_(clock),
        first_row_(sea.has_surface ? WaveGrid::sea_level : 0),
        source_column_(std::lround(grid_.column_at(source))),
        source_(weights_at_depth(sea.source_depth / grid_.height(), sea)),
        receiver_(weights_at_depth(sea.receiver_depth / grid_.height(), sea)),
        fields_(4 * grid_.columns(), grid_.modulus.columns()),
        heard_(grid_.columns(), clock.steps()) {
    const double ratio = clock.step() / grid_.cell;
    for (Matrix<float>* medium : {&grid_.modulus, &grid_.across_lightness, &grid_.down_lightness})
      scale(medium->values(), static_cast<float>(ratio), medium->values());
    scale(source_, static_cast<float>(sea_velocity * sea_velocity * ratio / grid_.height()),
          source_);
    // The downward motion is kept times the aspect, so that its derivative needs no factor.
    scale(grid_.down_lightness.values(), WaveGrid::aspect * WaveGrid::aspect,
          grid_.down_lightness.values());
    constexpr double border = WaveGrid::border;
    for (std::size_t half = 0; half < 2; ++half) {
      for (std::size_t r = 0; r < fields_.columns(); ++r)
        down_left_.at(half).push_back(
            left_in_border(border - (r + half / 2.0), ratio * WaveGrid::aspect));
      for (std::size_t c = 0; c < grid_.columns(); ++c) {
        const double from_edge = std::min(c + half / 2.0, grid_.columns() - 1 - (c + half / 2.0));
        across_left_.at(half).push_back(left_in_border(border - from_edge, ratio));
      }
    }
  }

  // Several steps sweep over the columns together, each a stencil's width behind the one before,
  // so that the fields stay in the cache.
  void run() {
    const FlushDenormals flush;
    for (std::size_t first = 0; first < clock_.steps(); first += steps_at_once) {
      throw_if_cancelled();
      const std::size_t count = std::min(steps_at_once, clock_.steps() - first);
      // Nothing has come deeper yet, or nothing will come back from there in time.
      const std::size_t rows = grid_.rows_within(
          clock_.step() * static_cast<double>(std::min(first + count, clock_.steps() - first)));
      for (std::size_t front = 0; front < grid_.columns() + 2 * stencil * count;
           front += columns_at_once) {
        for (std::size_t n = 0; n < count; ++n) advance(front - 2 * stencil * n, rows, first + n);
      }
    }
  }

  std::vector<float> heard_at(double x) const {
    std::vector<float> recorded(clock_.steps());
    const double column = grid_.column_at(x);
    const auto first = static_cast<std::size_t>(column) + 1 - stencil;
    for (std::size_t c = first; c < first + 2 * stencil; ++c) {
      add_scaled(recorded, static_cast<float>(point_spread(static_cast<double>(c) - column)),
                 heard_[c], recorded);
    }
    return recorded;
  }

 private:
  static constexpr std::size_t steps_at_once = 4;     // their columns stay in the second cache
  static constexpr std::size_t columns_at_once = 16;  // and those of one step in the first

  // `first` may have wrapped around, from below zero.
  void advance(std::size_t first, std::size_t rows, std::size_t step) {
    for (std::size_t c = first; c != first + columns_at_once; ++c) {
      if (is_inside(c)) advance_velocities(c, rows);
      if (is_inside(c - stencil)) advance_pressure(c - stencil, rows, step);
    }
  }

  bool is_inside(std::size_t c) const { return c >= stencil && c < grid_.columns() - stencil; }

  WaveColumn column(std::size_t c) {
    const auto field = [&](std::size_t k) { return fields_[k * grid_.columns() + c].data(); };
    return {field(0),
            field(1),
            field(2),
            field(3),
            grid_.modulus[c].data(),
            grid_.across_lightness[c].data(),
            grid_.down_lightness[c].data(),
            fields_.columns()};
  }

  WaveLoss loss(std::size_t half, std::size_t c) const {
    return {across_left_[half][c], down_left_[half].data(), WaveGrid::border};
  }

  // The sea surface mirrors the motion as it is, and the pressure with its sign turned.
  void advance_velocities(std::size_t c, std::size_t rows) {
    const WaveColumn here = column(c);
    step_velocities(here, loss(1, c), first_row_, rows);
    for (std::size_t k = 0; first_row_ > 0 && k < stencil; ++k)
      here.down[first_row_ - 1 - k] = here.down[first_row_ + k];
  }

  void advance_pressure(std::size_t c, std::size_t rows, std::size_t step) {
    const WaveColumn here = column(c);
    step_pressure(here, loss(0, c), first_row_, rows);
    const std::span<float> top(here.pressure, source_.size());
    if (c == source_column_) add_scaled(top, clock_.source()[step], source_, top);
    for (std::size_t k = 1; first_row_ > 0 && k < stencil; ++k)
      here.pressure[first_row_ - k] = -here.pressure[first_row_ + k];
    float heard = 0;
    for (std::size_t r = std::max(first_row_, WaveGrid::border); r < receiver_.size(); ++r)
      heard += receiver_[r] * here.pressure[r];
    heard_[c][step] = heard;
  }

  WaveGrid grid_;
  const WaveClock& clock_;
  std::size_t first_row_;
  std::size_t source_column_;
  std::vector<float> source_;
  std::vector<float> receiver_;
  Matrix<float> fields_;
  Matrix<float> heard_;  ///< at the receivers' depth: a row for each column
  // On the pressure's points, and half a cell on.
  std::array<AlignedVector<float>, 2> down_left_;
  std::array<std::vector<float>, 2> across_left_;
};

}  // namespace

WaveShots::WaveShots(LayersUnder earth, Wavelet wavelet, double hertz, double dt)
    : earth_(std::move(earth)),
      wavelet_(std::move(wavelet)),
      dt_(dt),
      cell_(sea_velocity / (hertz * cells_a_wavelength)) {}

double WaveShots::deepest_tow() const {
  return cell_ / WaveGrid::aspect * (WaveGrid::sea_level - WaveGrid::border - stencil);
}

double WaveShots::bytes(double length, double duration) const {
  constexpr double metres_a_second = 35000;  // of the fields' columns, and of what they record
  return sizeof(float) * (length + 2 * margin_velocity * duration) * duration * metres_a_second /
         (cell_ * cell_);
}

void WaveShots::record(const Sea& sea, double source, std::span<const double> offsets,
                       Panel<float> traces) const {
  const double duration = dt_ * static_cast<double>(traces.columns() + wavelet_.samples.size());
  const auto [least, most] = std::ranges::minmax(offsets);
  const double margin = margin_velocity * duration + cell_ * stencil;
  // The source lies on a column.
  const double left = source - cell_ * std::ceil((margin - std::min(least, 0.0)) / cell_);
  WaveGrid grid(earth_, left, source + std::max(most, 0.0) + margin, cell_, duration);
  const WaveClock clock(wavelet_, traces.columns(), dt_, grid.stable_step());
  Propagation waves(std::move(grid), clock, sea, source);
  waves.run();
  for (std::size_t i = 0; i < offsets.size(); ++i)
    clock.to_trace(waves.heard_at(source + offsets[i]), traces[i]);
}

}  // namespace gatherflow::synth
