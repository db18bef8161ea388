#include <gtest/gtest.h>

#include <cmath>

#include "numerics/signal/ricker.hpp"
#include "reference/dense.hpp"
#include "support/flows.hpp"
#include "support/signals.hpp"
#include "surface/numerics/reference.hpp"

namespace gatherflow::test {
namespace {

// Water over a hard floor, by the images of a line source, with a shot at every station.
TEST(SurfaceReference, FindsTheSameMultiples) {
  constexpr int stations = 41;
  constexpr double spacing = 25;
  std::vector<Gather> shots;
  for (int shot = 0; shot < stations; ++shot) {
    MutableGather gather = make_gather(
        evenly_spaced(-spacing * shot, spacing, stations), 140, 0.008,
        [](double offset, double time) {
          double sum = 0;
          for (int order = 1; order < 5; ++order) {
            const double arrival = std::hypot(0.3 * order, offset / 1500);
            sum -= std::pow(-0.4, order) * ricker(time - arrival, 14) / std::sqrt(arrival);
          }
          return sum;
        },
        shot + 1);
    for (TraceHeader& header : gather.headers()) {
      header.set(keys::sx, 1000 + spacing * shot);
      header.set(keys::gx, header.get(keys::sx) + header.get(keys::offset));
    }
    shots.push_back(std::move(gather));
  }
  const Eigen::MatrixXd data = dense(concatenate(shots).samples());
  const Eigen::MatrixXd plain = data - surface::reference::primaries(data, stations, 4, 8);
  const Outcome outcome = run_nodes("[nodes.n]\ntype = 'srme'\ngain = 0", shots, {"n.multiples"});
  const Eigen::MatrixXd tuned = dense(concatenate(outcome.ports.at("n.multiples")).samples());

  // The middle shot's near offsets, whose apertures are whole.
  const auto middle = [](const Eigen::MatrixXd& traces) {
    return traces.middleRows(stations * (stations / 2) + 12, 17);
  };
  EXPECT_GT(agreement_db(middle(plain), middle(tuned)), 15);
}

}  // namespace
}  // namespace gatherflow::test
