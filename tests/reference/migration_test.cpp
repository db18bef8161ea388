#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "migrate/numerics/reference.hpp"
#include "numerics/signal/ricker.hpp"
#include "reference/dense.hpp"
#include "support/flows.hpp"
#include "support/surveys.hpp"

namespace gatherflow::test {
namespace {

// Bins so close that nothing is aliased, and events that fit no velocity.
double agreement_with_plain_migration(const Layout& layout) {
  const Gather data = shoot(layout, [&](MapPoint source, MapPoint receiver, double time) {
    const MapPoint at = (source + receiver) / 2.0 - layout.origin;
    return ricker(time - 0.3 - 0.0004 * at.real() - 0.0002 * at.imag(), 20) +
           std::cos(at.real() / 30) * ricker(time - 0.5, 30);
  });
  std::vector<migrate::reference::Trace> traces;
  for (std::size_t i = 0; i < data.trace_count(); ++i) {
    const TraceHeader& header = data.header(i);
    traces.push_back({{header.get(keys::sx), header.get(keys::sy)},
                      {header.get(keys::gx), header.get(keys::gy)},
                      column(data.trace(i))});
  }
  std::vector<Eigen::Vector2d> places;
  for (std::size_t bin = 0; bin < traces.size(); ++bin)
    places.emplace_back(layout.centre(bin).real(), layout.centre(bin).imag());
  const Eigen::MatrixXd velocities = Eigen::MatrixXd::NullaryExpr(
      places.size(), layout.samples,
      [&](Eigen::Index, Eigen::Index i) { return 1800 + 500 * layout.time(i); });
  const bool is_volume = layout.inlines > 1;
  const Eigen::MatrixXd plain =
      migrate::reference::image(traces, places, velocities,
                                {layout.dt, std::pow(layout.spacing, is_volume ? 2 : 1), is_volume,
                                 70 * std::numbers::pi / 180});

  const Outcome outcome = run_nodes(
      "[nodes.n]\ntype = 'migrate'\nvelocity = [[0, 1800], [1, 2300]]\nstretch_mute = false",
      {data}, {"n"});
  return agreement_db(plain, dense(concatenate(outcome.ports.at("n")).samples()));
}

TEST(MigrationReference, GivesTheSameLine) {
  EXPECT_GT(agreement_with_plain_migration(
                {.crosslines = 120, .spacing = 5, .half_spans = {100}, .samples = 160}),
            35);
}

TEST(MigrationReference, GivesTheSameVolume) {
  EXPECT_GT(agreement_with_plain_migration({.crosslines = 18,
                                            .inlines = 14,
                                            .spacing = 8,
                                            .half_spans = {{60, 80}},
                                            .samples = 160,
                                            .direction = {0.6, 0.8}}),
            35);
}

}  // namespace
}  // namespace gatherflow::test
