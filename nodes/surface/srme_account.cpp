#include "surface/srme_account.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "drawing/line_chart.hpp"
#include "surface/numerics/wavelet_found.hpp"

namespace gatherflow::surface {
namespace {

drawing::Figure wavelet_figure(const FoundWavelet& wavelet) {
  const drawing::Line samples{"", wavelet.times, wavelet.samples};
  const drawing::Line spectrum{"", wavelet.frequencies, wavelet.amplitudes};
  return {.title = "The wavelet with its ghosts, after 1 s",
          .charts = {drawing::line_chart({samples}, "Time (s)", "Amplitude"),
                     drawing::line_chart({spectrum}, "Frequency (Hz)", "Amplitude")}};
}

}  // namespace

// From the first multiple on.
void SrmeAccount::note(Step& step, const Shot& shot, const Gather& primaries, const LineGrid& grid,
                       std::span<const Complex> inverse_wavelet) const {
  double before = 0;
  double after = 0;
  for (const RecordedTrace& trace : shot.traces) {
    if (!trace.is_sound) continue;
    const double time = std::hypot(2 * shot.sea_floor, trace.offset / grid.water_velocity);
    const auto first = static_cast<std::size_t>(
        std::clamp<double>((time - trace.start) / grid.dt, 0, trace.samples.size()));
    before += energy(trace.samples.subspan(first));
    after += energy(primaries.trace(trace.index).subspan(first));
  }
  if (before > 0) step.figure("energy removed (%)", 100 * (1 - after / before));
  RecordWriter record;
  record.put(std::array{before, after});
  record.put_array(inverse_wavelet);
  step.write(spool_, record.bytes());
}

void SrmeAccount::finish(Finish& finish, const LineSetup& setup) const {
  constexpr double least_removed = 0.02;  // as much goes by chance
  const SpreadSide& side = setup.blocks().main_side();
  double before = 0;
  double after = 0;
  std::vector<std::complex<double>> sum(side.operands().bins());
  double blocks = 0;
  finish.read(spool_, [&](RecordReader record) {
    const auto energies = record.take<std::array<double, 2>>();
    before += energies[0];
    after += energies[1];
    const auto inverse = record.take_array<Complex>();
    for (std::size_t k = 0; k < inverse.size(); ++k) sum[k] += inverse[k];
    if (!inverse.empty()) ++blocks;
  });
  finish.total("gain (power of time)", setup.gain());
  if (before > 0) finish.total("energy removed in all (%)", 100 * (1 - after / before));
  if (after >= (1 - least_removed) * before) {
    finish.warn(
        "the predicted multiples match next to nothing; it needs marine shots before NMO "
        "and AGC, with true coordinates, and water deeper than the nearest offset");
  }
  for (std::complex<double>& bin : sum) bin *= side.unit() / std::max(blocks, 1.0);
  const FoundWavelet wavelet =
      wavelet_from(sum, setup.spectrum(), side.operands().fft_size(), side.grid().dt);
  for (std::size_t i = 0; table_ && i < wavelet.samples.size(); ++i)
    finish.write(*table_,
                 bytes_of(fmt::format("{:.7g},{:.7g}\n", wavelet.times[i], wavelet.samples[i])));
  if (picture_.is_wanted(finish)) picture_.draw(finish, wavelet_figure(wavelet));
}

void SrmeAccount::finish_without_shots(Finish& finish) const {
  finish.warn("no shot has a live trace");
  if (picture_.is_wanted(finish)) picture_.draw(finish, {.title = "No shot has a live trace"});
}

}  // namespace gatherflow::surface
