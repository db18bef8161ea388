#include "surface/numerics/elimination.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/patches/lane_transform.hpp"
#include "numerics/signal/sliding_sum.hpp"
#include "surface/numerics/matching.hpp"

namespace gatherflow::surface {
namespace {

// From 0 to 1 for each of a shot's traces. It falls where the data hold little of a prediction, as
// past the last shot, since subtracting that would add more than it takes.
std::vector<float> trust_in(Panel<const float> multiples, Panel<const float> data, double dt) {
  constexpr float enough = 0.5F;    // the share of it at which subtracting breaks even
  constexpr std::size_t reach = 3;  // traces; in one alone, chance would decide
  std::vector<float> shared(data.rows());
  std::vector<float> own(data.rows());
  std::vector<float> weighted(data.columns());
  for (std::size_t i = 0; i < data.rows(); i += reach) {
    robust_weights(data[i], dt, weighted);
    multiply(weighted, multiples[i], weighted);
    shared[i] = static_cast<float>(dot(weighted, data[i]));
    own[i] = static_cast<float>(dot(weighted, multiples[i]));
  }
  triangle_means(shared, reach);
  triangle_means(own, reach);
  for (std::size_t i = 0; i < data.rows(); ++i)
    shared[i] = shared[i] > 0 ? std::min(shared[i] / (enough * own[i]), 1.0F) : 0;
  return shared;
}

}  // namespace

Elimination::Elimination(const SpreadSide& side, std::span<const Shot> shots, const Wavefield& data,
                         double last_place, const EliminationOptions& options)
    : side_(side),
      grid_(side.grid()),
      shots_(shots),
      wavefield_(data),
      iterations_(options.iterations),
      layout_(side.rows_for(shots)),
      cells_(lay_out_cells()),
      data_(cells_.size(), grid_.samples),
      predictions_(FxSpectra::uninitialized(cells_.size(), side.operands().bins(), vector_lanes())),
      fit_(side, choose_probes(last_place, options.probes), options.taps) {}

std::vector<Elimination::Cell> Elimination::lay_out_cells() const {
  std::vector<Cell> cells(layout_.signals);
  for (std::size_t shot = 0; shot < shots_.size(); ++shot) {
    const RowTile& tile = layout_.tiles[layout_.rows[shot] / RowTile::rows];
    for (Station k = tile.first; k < tile.first + tile.width; ++k) {
      const double offset = static_cast<double>(k) - side_.station_at(shots_[shot].place);
      cells[cell_at(shot, k)] = {offset > -0.5 - grid_.aperture && offset < grid_.offsets - 0.5,
                                 offset, shots_[shot].place};
    }
  }
  return cells;
}

std::size_t Elimination::cell_at(std::size_t shot, Station station) const {
  const RowTile& tile = layout_.tiles[layout_.rows[shot] / RowTile::rows];
  return tile.signal + layout_.rows[shot] % RowTile::rows * tile.width +
         std::clamp<Station>(station - tile.first, 0, tile.width - 1);
}

// Recorded traces, from their first multiple on, and short of the widest angles. Past the last shot
// the bounce points are guesses, so those traces serve only if there are few others.
std::vector<Probe> Elimination::choose_probes(double last_place, std::size_t enough) const {
  constexpr double margin = 0.05;  // seconds: the wavelet's length before an onset and an end
  constexpr double widest_sine = 0.93;
  std::array<std::vector<Probe>, 2> by_cover;
  for (std::size_t shot = 0; shot < shots_.size(); ++shot) {
    for (const RecordedTrace& trace : shots_[shot].traces) {
      if (!trace.is_sound || side_.sign() * trace.offset < 0) continue;
      const double station = side_.station_at(shots_[shot].place + trace.offset);
      const SampleRange live = nonzero_range(trace.samples);
      const double begin = std::max({2 * shots_[shot].sea_floor - margin,
                                     std::abs(trace.offset) / (widest_sine * grid_.water_velocity),
                                     trace.start + grid_.time(live.begin)});
      const double end = trace.start + grid_.time(live.end) - 2 * margin;
      const std::size_t cell = cell_at(shot, std::lround(station));
      if (begin >= end || !cells_[cell].is_used) continue;
      by_cover[station > side_.station_at(last_place) + grid_.aperture / 4.0 ? 1 : 0].push_back(
          {cell,
           data_[cell],
           {static_cast<std::size_t>(begin / grid_.dt), static_cast<std::size_t>(end / grid_.dt)}});
    }
  }
  std::vector<Probe>& all = by_cover[0];
  if (all.size() < enough / 4) all.insert(all.end(), by_cover[1].begin(), by_cover[1].end());
  const std::size_t count = std::min(enough, all.size());
  std::vector<Probe> chosen;
  for (std::size_t i = 0; i < count; ++i) chosen.push_back(all[i * all.size() / count]);
  return chosen;
}

void Elimination::iterate(const std::function<const Strip&(Station)>& strip) {
  const BounceOperands& operands = side_.operands();
  const BandedColumns columns = side_.columns_for(layout_.tiles, strip);
  const Matrix<float> obliquity = operands.primary_weights(wavefield_.moveout());
  const auto as_operand = [&](const Cell& cell, std::span<float> primaries) {
    const auto stations = std::lround(cell.offset);
    if (stations < 0) operands.limit_outside(-stations, primaries);
    multiply(primaries, obliquity[std::abs(stations)], primaries);
  };
  const auto from_data = [&](std::size_t i, std::span<float> padded) {
    const Cell& cell = cells_[i];
    if (!cell.is_used) return;
    const std::span<float> trace = padded.first(grid_.samples);
    wavefield_.add_trace(cell.source, cell.source + side_.place_of(cell.offset), side_.unit(),
                         trace);
    multiply(trace, operands.gain(), trace);
    std::ranges::copy(trace, data_[i].begin());
    as_operand(cell, trace);
  };
  const auto from_multiples = [&](std::size_t i, std::span<float> padded) {
    const std::span<float> trace = padded.first(cells_[i].is_used ? grid_.samples : 0);
    std::ranges::fill(padded.subspan(trace.size()), 0.0F);
    if (trace.empty()) return;
    multiply(trace, operands.undamping(), trace);
    add_scaled(data_[i], -1, trace, trace);
    as_operand(cells_[i], trace);
  };
  FxSpectra primaries = to_spectra(cells_.size(), operands.fft_size(), operands.bins(), from_data);
  for (std::size_t n = 0; n < iterations_; ++n) {
    if (n > 0)
      through_time(predictions_, response_, operands.fft_size(), from_multiples, primaries);
    multiply_banded(primaries, layout_.tiles, columns, operands.response(), predictions_);
    fit_.refit(predictions_);
    response_ = fit_.response();
  }
}

// A trace takes its multiples from the stations to either side of its receiver.
void Elimination::add_multiples(std::size_t shot, std::span<const std::size_t> traces,
                                Panel<float> out) const {
  constexpr double slight = 0.05;  // a share that makes no difference
  const double source = side_.station_at(shots_[shot].place);
  const std::size_t first = cell_at(shot, std::lround(source) - 1);
  const std::size_t last = cell_at(shot, std::lround(source + grid_.offsets - 1));
  const BounceOperands& operands = side_.operands();
  std::vector<std::size_t> cells(last + 1 - first);
  std::iota(cells.begin(), cells.end(), first);
  Matrix<float> matched(cells.size(), grid_.samples);
  const auto take = [&](std::size_t i, std::span<const float> padded) {
    multiply(padded.first(grid_.samples), operands.undamping(), matched[i]);
  };
  to_signals(take_signals(predictions_, cells), operands.fft_size(), operands.bins(), take,
             response_);
  const std::vector<float> trust =
      trust_in(matched.panel(), data_.panel().rows_between(first, last + 1), grid_.dt);
  for (std::size_t i = 0; i < matched.rows(); ++i)
    multiply(matched[i], operands.ungain(), matched[i]);
  for (const std::size_t index : traces) {
    const RecordedTrace& trace = shots_[shot].traces[index];
    const auto add_from = [&](Station station, double share) {
      const std::size_t i = std::clamp(cell_at(shot, station), first, last) - first;
      wavefield_.moveout().add(
          {.samples = matched[i], .offset = cells_[first + i].offset * grid_.spacing},
          trust[i] * static_cast<float>(share) / side_.unit(), std::abs(trace.offset), trace.start,
          out[index]);
    };
    const double station = source + side_.sign() * trace.offset / grid_.spacing;
    const auto below = static_cast<Station>(std::floor(station + slight));
    const double beyond = station - static_cast<double>(below);
    add_from(below, beyond < slight ? 1 : 1 - beyond);
    if (beyond >= slight) add_from(below + 1, beyond);
  }
}

}  // namespace gatherflow::surface
