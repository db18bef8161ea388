#include <gtest/gtest.h>

#include "gatherflow/methods/interpolate.hpp"
#include "interpolate/models.hpp"
#include "interpolate/numerics/frequency_pursuit.hpp"
#include "interpolate/numerics/pursuit_reference.hpp"
#include "interpolate/numerics/thresholding_reference.hpp"
#include "interpolate/numerics/tiling.hpp"
#include "reference/dense.hpp"

namespace gatherflow::test {
namespace {

namespace plain = interpolation::reference;

// One window, no dips, and traces too far apart to share their weights: the papers' own setting.
// They are noisy, so that only the same method gives the same answer.
class OneWindow {
 public:
  explicit OneWindow(std::size_t axes, double noise = 0.2)
      : positions_(lattice(axes, axes == 1 ? 14 : 4)), targets_(scattered(10, axes, 0, 4, 2)) {
    Random random(1);
    for (double& place : positions_.values()) place = 1.4 * place + random.uniform(0, 0.4);
    traces_ = traces_at(crossing_planes(0.003, 4, 0.1), positions_, 64);
    for (float& sample : traces_.values()) sample += static_cast<float>(noise * random.normal());
  }

  template <class Options, class Settings>
  double agreement(auto tuned_method, Options options, auto plain_method,
                   const Settings& settings) const {
    options.fourier = {.window = {100}, .time_window = 1, .anti_alias = false};
    const interpolation::InterpolationProblem problem{traces_.panel(), positions_.panel(),
                                                      targets_.panel(), model_dt,
                                                      std::vector<double>(positions_.columns(), 1)};
    Matrix<float> tuned(targets_.rows(), traces_.columns());
    tuned_method(problem, options, tuned.panel(), {});
    const Eigen::MatrixXd expected =
        plain_method(dense(traces_.panel()), dense(positions_.panel()), dense(targets_.panel()),
                     list(interpolation::Tiling(problem, options.fourier).wavenumbers()), settings);
    return agreement_db(expected, dense(tuned.panel()));
  }

 private:
  static Eigen::MatrixXd list(const interpolation::Wavenumbers& grid) {
    Eigen::MatrixXd wavenumbers(grid.size(), grid.axes);
    for (std::size_t i = 0; i < grid.size(); ++i) {
      for (std::size_t axis = grid.axes, rest = i; axis-- > 0; rest /= grid.counts[axis]) {
        wavenumbers(i, axis) =
            (rest % grid.counts[axis] - (grid.counts[axis] - 1.0) / 2) * grid.spacings[axis];
      }
    }
    return wavenumbers;
  }

  Matrix<double> positions_;
  Matrix<double> targets_;
  Matrix<float> traces_;
};

TEST(PursuitReference, TheBasicPursuitTakesTheSameSteps) {
  for (const std::size_t axes : {1, 2}) {
    EXPECT_GT(OneWindow(axes).agreement(
                  interpolation::interpolate_by_pursuit,
                  interpolation::PursuitOptions{.iterations = 12, .tolerance = 0.05},
                  plain::interpolate_by_pursuit,
                  plain::PursuitSettings{false, 12, 0.05, interpolation::usual_pace.step}),
              80)
        << axes;
  }
}

// The tuned one damps its fit a little, which sways its choice among atoms that fit only noise.
TEST(PursuitReference, TheOrthogonalPursuitAgrees) {
  for (const std::size_t axes : {1, 2}) {
    EXPECT_GT(OneWindow(axes, 0.02)
                  .agreement(interpolation::interpolate_by_pursuit,
                             interpolation::PursuitOptions{.orthogonal = true, .iterations = 3},
                             plain::interpolate_by_pursuit, plain::PursuitSettings{true, 3, 0.003}),
              35)
        << axes;
  }
}

// Their steps differ, so they meet only at the minimum.
TEST(ThresholdingReference, BothFindTheSameMinimum) {
  for (const std::size_t axes : {1, 2}) {
    for (const auto& [iterations, first, least_db] : {std::tuple{600, 0.05, 60}, {50, 0.5, 30}}) {
      const interpolation::ThresholdingOptions options{
          {}, static_cast<std::size_t>(iterations), first, 0.05};
      EXPECT_GT(OneWindow(axes).agreement(interpolation::interpolate_by_thresholding, options,
                                          plain::interpolate_by_thresholding,
                                          plain::ThresholdingSettings{iterations, first, 0.05}),
                least_db)
          << axes;
    }
  }
}

}  // namespace
}  // namespace gatherflow::test
