#include "noise/numerics/bursts.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/numerics/short_time.hpp"
#include "gatherflow/parallel.hpp"
#include "noise/numerics/neighbour_kernels.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/simd/bin_kernels.hpp"
#include "numerics/simd/scratch.hpp"
#include "numerics/support/quantile.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow::noise {
namespace {

// All of these are ratios of power.
constexpr float loud_at_all = 2.5F;   // lower takes more of a fault's skirts, and more signal
constexpr float next_frames = 0.25F;  // how far two to each side count, since events dip
constexpr float inaudible = 1e-6F;    // of a trace's loudest cell, as are a clean synthetic's tails

std::span<float> cells_of(std::span<PerBin> bands) {
  return {bands[0].data(), bands.size() * band_size};
}

// Some traces in time and frequency. A trace's cells are numbered as the transform's bins.
struct Cells {
  Cells(const ShortTimeTransform& planned, Panel<const float> traces, Scratch<PerBin>& room)
      : transform(planned),
        spectra(planned.forward(traces)),
        power(room.room(2 * traces.rows() * spectra.bands()).data(), traces.rows(),
              spectra.bands()),
        level(power.values().data() + power.values().size(), traces.rows(), spectra.bands()) {
    for (std::size_t i = 0; i < traces.rows(); ++i) measure(i, nonzero_range(traces[i]));
  }

  void measure(std::size_t trace, SampleRange live) {
    const std::span<float> own = cells_of(power[trace]);
    const std::span<float> out = cells_of(level[trace]);
    smooth_power(column_of(spectra.panel(), trace), own);

    // A mute says nothing, so the nearest frame that is half live speaks for it.
    const std::size_t hop = transform.length() / 2;
    const std::size_t width = transform.bin(1, 0);
    const std::size_t last = std::clamp<std::size_t>(live.end / hop, 1, transform.frames()) - 1;
    const std::size_t first = std::min(live.begin / hop, last);
    for (std::size_t frame = 0; frame < transform.frames(); ++frame) {
      const std::size_t middle = std::clamp(frame, first, last);
      const auto near = [&](std::ptrdiff_t away) {
        return &own[width * std::clamp<std::ptrdiff_t>(static_cast<std::ptrdiff_t>(middle) + away,
                                                       first, last)];
      };
      dilate(near(0), {near(-2), near(-1), near(1), near(2)}, next_frames,
             out.subspan(frame * width, width));
    }
  }

  const ShortTimeTransform& transform;
  FxSpectra spectra;
  Panel<PerBin> power;  // smoothed over frequency
  Panel<PerBin> level;  // what a trace vouches for as a neighbour
};

// The rows with which one is compared: as many to each side, unless the traces end.
SampleRange compared_with(std::size_t row, std::size_t rows, std::size_t neighbours) {
  const std::size_t count = std::min(2 * neighbours + 1, rows);
  const std::size_t first = std::min(row - std::min(row, neighbours), rows - count);
  return {first, first + count};
}

// One trace among its neighbours.
class Comparison {
 public:
  Comparison(Cells& cells, const BurstOptions& options, std::span<const double> distances,
             std::size_t trace)
      : cells_(cells),
        rows_(compared_with(trace, distances.size(), options.neighbours)),
        own_(trace - rows_.begin),
        near_((options.neighbours + 1) / 2),
        threshold_(static_cast<float>(options.threshold * options.threshold)),
        power_(cells_of(cells.power[trace])) {
    for (std::size_t i = rows_.begin; i < rows_.end; ++i) {
      powers_.push_back(cells.power[i].data());
      levels_.push_back(cells.level[i].data());
    }
    allow_for_source(distances.subspan(rows_.begin, rows_.size()));
  }

  // Gives false, and leaves `noise` alone, if the trace is sound.
  bool find(Panel<Bins> noise) {
    const std::vector<std::size_t> suspects =
        suspect_bands(cells_.power[rows_.begin + own_], levels_, threshold_);
    if (suspects.empty()) return false;
    quietest_ = inaudible * max_abs(power_);
    expected_.resize(noise.rows());
    is_bad_.resize(power_.size());
    for (const std::size_t band : suspects) {
      for (std::size_t cell = band * band_size; cell < (band + 1) * band_size; ++cell)
        follow_from(cell);
    }
    bool has_fault = false;
    for (std::size_t band = 0; band < noise.rows(); ++band) {
      if (std::ranges::count(std::span(is_bad_).subspan(band * band_size, band_size), 1) == 0)
        continue;
      noise[band][0] = noise_in(band);
      has_fault = true;
    }
    return has_fault;
  }

 private:
  // Next to the source, waves come earlier than on any neighbour, and have spread less.
  void allow_for_source(std::span<const double> distances) {
    constexpr std::size_t next_to_source = 3;  // traces
    constexpr std::size_t lead = 2;            // frames
    const double own = distances[own_];
    const auto beyond = std::ranges::count_if(distances, [&](double other) { return other > own; });
    const auto [least, most] = std::ranges::minmax(distances);
    if (beyond + next_to_source < distances.size() || beyond == 0 || own > most - least) return;
    const double nearest = std::max(own, (most - least) / (2.0 * distances.size()));
    const std::size_t width = cells_.transform.bin(1, 0);
    allowed_ = Matrix<PerBin>(distances.size(), power_.size() / band_size);
    for (std::size_t i = 0; i < distances.size(); ++i) {
      if (distances[i] <= own) continue;
      const std::span<const float> level = cells_of(cells_.level[rows_.begin + i]);
      const std::span<float> allowed = cells_of(allowed_[i]);
      for (std::size_t later = 0; later <= lead * width; later += width) {
        for (std::size_t cell = 0; cell + later < level.size(); ++cell)
          allowed[cell] = std::max(float{allowed[cell]}, float{level[cell + later]});
      }
      scale(allowed, static_cast<float>(std::max(1.0, distances[i] / nearest)), allowed);
      levels_[i] = allowed_[i].data();
    }
  }

  float expected(std::size_t cell) {
    PerBin& band = expected_[cell / band_size];
    if (band[0] == 0) {
      band = expected_power(levels_, own_, near_, cell / band_size);
      for (float& power : band) power = std::max(power, quietest_ + 1e-30F);
    }
    return band[cell % band_size];
  }

  void follow_from(std::size_t seed) {
    const auto take = [&](std::size_t cell, float ratio) {
      if (cell >= power_.size() || is_bad_[cell] != 0 || power_[cell] <= ratio * expected(cell))
        return;
      is_bad_[cell] = 1;
      waiting_.push_back(cell);
    };
    const std::size_t width = cells_.transform.bin(1, 0);
    for (take(seed, threshold_); !waiting_.empty();) {
      const std::size_t cell = waiting_.back();
      waiting_.pop_back();
      for (const std::size_t next : {cell - 1, cell + 1, cell - width, cell + width})
        take(next, std::min(loud_at_all, threshold_));
    }
  }

  // A cell's own value counts as far as its fault is slight.
  Bins noise_in(std::size_t band) {
    const std::span<const Bins> values =
        cells_.spectra.panel()[band].subspan(rows_.begin, rows_.size());
    PerBin limit{};
    scale(expected_[band], loud_at_all, limit);
    const Bins predicted = predicted_from_good(values, powers_, own_, band, limit);
    Bins noise{};
    for (std::size_t i = 0; i < band_size; ++i) {
      const std::size_t cell = band * band_size + i;
      const float share = is_bad_[cell] != 0 ? 1 - expected_[band][i] / (2 * power_[cell]) : 0;
      noise.re[i] = share * (values[own_].re[i] - predicted.re[i]);
      noise.im[i] = share * (values[own_].im[i] - predicted.im[i]);
    }
    return noise;
  }

  Cells& cells_;
  SampleRange rows_;
  std::size_t own_;  // among those
  std::size_t near_;
  float threshold_;
  std::span<const float> power_;
  float quietest_ = 0;
  std::vector<const PerBin*> powers_;
  std::vector<const PerBin*> levels_;
  Matrix<PerBin> allowed_;
  AlignedVector<PerBin> expected_;  // zeros until a band is needed
  std::vector<std::uint8_t> is_bad_;
  std::vector<std::size_t> waiting_;
};

struct WildSample {
  float* place;
  float value;
};

// Takes out the samples beside which single precision would lose all the others.
std::vector<WildSample> take_wild_samples(std::size_t neighbours, Panel<float> traces) {
  constexpr float wildest = 1000;  // times the neighbours' median peak
  std::vector<float> peaks;
  for (std::size_t i = 0; i < traces.rows(); ++i) peaks.push_back(max_abs(traces[i]));
  std::vector<WildSample> wild;
  for (std::size_t i = 0; i < traces.rows(); ++i) {
    const SampleRange rows = compared_with(i, traces.rows(), neighbours);
    const std::span near = std::span(peaks).subspan(rows.begin, rows.size());
    const float limit = wildest * quantile_of(std::vector(near.begin(), near.end()), 0.5);
    for (std::size_t t = 0; peaks[i] > limit && t < traces.columns(); ++t) {
      if (std::abs(traces[i][t]) > limit)
        wild.push_back({&traces[i][t], std::exchange(traces[i][t], 0.0F)});
    }
  }
  return wild;
}

}  // namespace

void find_bursts(const BurstOptions& options, std::span<const double> distances,
                 Panel<float> traces) {
  if (traces.rows() < fewest_compared) return fill_zeros(traces);
  const std::vector<WildSample> wild = take_wild_samples(options.neighbours, traces);
  const float unit = wild.empty() ? 1 : unit_for(max_abs(traces));
  for (std::size_t i = 0; unit != 1 && i < traces.rows(); ++i)
    scale(traces[i], 1 / unit, traces[i]);
  const ShortTimeTransform transform(traces.columns(), options.frame);
  // A block's cells stay in the cache. Those of the neighbours past its ends are made twice.
  const std::size_t block = 18 * options.neighbours;
  std::vector<AlignedVector<float>> bursts(traces.rows());
  parallel_for_blocks(traces.rows(), block, [&](std::size_t begin, std::size_t end) {
    const std::size_t first = compared_with(begin, traces.rows(), options.neighbours).begin;
    const std::size_t last = compared_with(end - 1, traces.rows(), options.neighbours).end;
    // A thread that waits in the transforms' loops runs nothing else, so its room is safe.
    thread_local Scratch<PerBin> room;
    Cells cells(transform, traces.rows_between(first, last), room);
    FxSpectra noise = transform.zeros(1);
    for (std::size_t i = begin; i < end; ++i) {
      if (!Comparison(cells, options, distances.subspan(first, last - first), i - first)
               .find(noise.panel()))
        continue;
      bursts[i].resize(traces.columns());
      transform.inverse(noise, {bursts[i].data(), 1, traces.columns()});
      for (std::size_t band = 0; band < noise.bands(); ++band) noise.panel()[band][0] = {};
    }
  });
  fill_zeros(traces);
  for (std::size_t i = 0; i < traces.rows(); ++i)
    scale(bursts[i], unit, traces[i].first(bursts[i].size()));
  for (const auto [place, value] : wild) *place += value;
}

}  // namespace gatherflow::noise
