#include "migrate/numerics/bank.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "gatherflow/numerics/sinc.hpp"
#include "gatherflow/numerics/tapers.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "migrate/numerics/kernels.hpp"
#include "numerics/simd/scratch.hpp"

namespace gatherflow::migrate {
namespace {

// In samples. The half derivative's tail has fallen by 60 dB when it wraps around.
constexpr std::size_t derivative_padding = 100;
// In samples. A record that ends abruptly would leave a smile.
constexpr std::size_t end_taper = 8;
// Puts the low-pass filters' side lobes 50 dB down.
constexpr double kaiser_beta = 4.5;

// (-iω)^½ or -iω, less its phase. A jump of the phase at the Nyquist frequency would ring.
double derivative_gain(double cycles, bool is_volume) {
  const double omega = 2 * std::numbers::pi * cycles;
  return (is_volume ? omega : std::sqrt(omega)) * cosine_taper(0.5 - cycles, 0.05);
}

// The parabola through the three Gauss points of an interval is close to the best in least squares.
std::vector<float> taps_of(std::size_t level) {
  const double cutoff = 0.5 * std::exp2(-static_cast<double>(level) / Bank::levels_per_octave);
  // Gentle filters make gentle steps from level to level. The first ones mainly interpolate.
  const auto half = static_cast<std::size_t>(std::max(6.0 - level, std::round(1 / cutoff)));
  const WindowedSinc low_pass{.taps = 2 * half, .cutoff = 2 * cutoff, .beta = kaiser_beta};
  const double side = std::sqrt(0.15);
  std::vector<std::array<double, 3>> values(2 * half);
  std::array<double, 3> sums{};
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (std::size_t point = 0; point < 3; ++point) {
      const double x = half - 0.5 - static_cast<double>(i) + side * (point - 1.0);
      sums[point] += values[i][point] = low_pass(x);
    }
  }
  std::vector<float> taps;
  for (const std::array<double, 3>& at : values) {
    const double early = at[0] / sums[0];
    const double middle = at[1] / sums[1];
    const double late = at[2] / sums[2];
    const double slope = (late - early) / (2 * side);
    const double bend = (early - 2 * middle + late) / (2 * side * side);
    const double centre = Bank::origin + 0.5;
    for (const double term :
         {middle - centre * (slope - centre * bend), slope - 2 * centre * bend, bend})
      taps.push_back(static_cast<float>(term));
  }
  return taps;
}

}  // namespace

BankFilters::BankFilters(std::size_t samples, bool is_volume)
    : derivative_([=](double cycles) { return derivative_gain(cycles, is_volume); },
                  -std::numbers::pi / (is_volume ? 2 : 4), samples + derivative_padding) {
  for (std::size_t level = 0; level < Bank::most_levels; ++level) taps_.push_back(taps_of(level));
}

std::size_t BankFilters::levels_for(double shift) {
  constexpr double rounding = 1.01;  // the kernel's square roots are approximate
  const double level =
      std::log2(std::max(2 * std::pow(rounding * shift, Bank::levels_per_octave), 1.0));
  return static_cast<std::size_t>(std::min<double>(level + 1, Bank::most_levels));
}

void BankFilters::fill(std::span<const float> trace, std::size_t levels, Bank& bank) const {
  const std::size_t length = round_up(trace.size(), 2 * Bank::margin);
  bank.row_length = length + 2 * Bank::margin;
  bank.levels = levels;
  bank.rows.resize(std::max(bank.rows.size(), levels * Bank::terms * bank.row_length));

  const std::size_t lead = round_up(taps_[levels - 1].size() / Bank::terms / 2, Bank::margin);
  thread_local Scratch<float> scratch;
  const std::span<float> padded = scratch.room(length + 2 * lead);
  const std::span<float> derived = padded.subspan(lead, trace.size());
  std::ranges::fill(padded.first(lead), 0.0F);
  std::ranges::copy(trace, derived.begin());
  std::ranges::fill(padded.subspan(lead + trace.size()), 0.0F);
  for (std::size_t i = 0; i < std::min(end_taper, trace.size()); ++i)
    derived[trace.size() - 1 - i] *= static_cast<float>(i + 1) / (end_taper + 1);
  derivative_.apply(derived, derived);

  for (std::size_t level = 0; level < levels; ++level) {
    const std::size_t half = taps_[level].size() / Bank::terms / 2;
    float* first = &bank.rows[level * Bank::terms * bank.row_length + Bank::margin];
    fit_parabolas(derived.data() + 1 - half, taps_[level],
                  {first, Bank::terms, length, static_cast<std::ptrdiff_t>(bank.row_length)});
  }
}

}  // namespace gatherflow::migrate
