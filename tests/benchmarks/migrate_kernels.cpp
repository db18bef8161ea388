// Adding traces of one offset to a strip of the image. A contribution counts as 10 operations:
// five multiply-adds give its position, its weight, the parabola and the sum.
#include <benchmark/benchmark.h>

#include <numbers>
#include <vector>

#include "migrate/numerics/kernels.hpp"

namespace gatherflow::migrate {
namespace {

void migrate_strip(benchmark::State& state) {
  constexpr double spacing = 12.5;
  const Settings settings{.samples = 1000,
                          .dt = 0.004,
                          .bin_size = spacing,
                          .dip = std::numbers::pi / 3,
                          .stretch_limit = 1.5,
                          .longest_offset = 1000};
  std::vector<Place> places;
  for (std::size_t i = 0; i < strip_bins; ++i) places.emplace_back(spacing * i);
  Matrix<double> velocities(strip_bins, knots_for(settings.samples));
  for (std::size_t i = 0; i < velocities.values().size(); ++i)
    velocities.values()[i] = 1500 + 25.0 * (i % velocities.columns());
  const Strip strip(settings, places, velocities.panel());
  StripSums sums{AlignedVector<StripSums::Block>(strip.knots.size() - 1),
                 AlignedVector<StripSums::Fold>(strip.knots.size())};

  const std::vector<float> samples(settings.samples, 1);
  Bank bank;
  BankFilters(settings.samples, false)
      .fill(samples, BankFilters::levels_for(2 * strip.most_slowness * spacing), bank);
  const Summation summation(settings);
  double contributions = 0;
  for ([[maybe_unused]] const auto round : state) {
    for (int bin = 0; bin < 200; bin += 4) {
      const InputTrace trace{.samples = samples,
                             .source = spacing * bin - 500,
                             .receiver = spacing * bin + 500,
                             .steps = {spacing},
                             .share = spacing};
      contributions += add_to_strip(summation, trace, bank, strip, sums);
    }
  }
  state.counters["flops"] = {10 * contributions, benchmark::Counter::kIsRate};
}

BENCHMARK(migrate_strip);

}  // namespace
}  // namespace gatherflow::migrate
