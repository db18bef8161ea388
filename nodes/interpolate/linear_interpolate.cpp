#include "common/regularize/regularizer.hpp"
#include "interpolate/numerics/straight_lines.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow::interpolation {
namespace {

class LinearInterpolate : public Map {
 public:
  explicit LinearInterpolate(Plan& plan) : regularizer_(plan) {}

  void process(Step& step) const override {
    regularizer_.process(step, [](const auto& problem, auto rebuilt, auto residual) {
      interpolate_linearly(problem, rebuilt);
      fill_zeros(residual);
    });
  }

 private:
  Regularizer regularizer_;
};

NodeType declare_linear_interpolate() {
  return {.name = "linear_interpolate",
          .summary = "Fills traces by a straight line between their neighbours",
          .description =
              "Each sample is the mean of the same sample in the nearest live traces to each side, "
              "weighted by their distances. It smears whatever dips, and is the baseline that the "
              "other interpolators must beat.",
          .ports = Regularizer::ports(),
          .parameters = Regularizer::parameters(1, {Screen::parameter()}),
          .example = "axes = [{ key = \"offset\" }]",
          .make = construct<LinearInterpolate>};
}

GATHERFLOW_NODE(declare_linear_interpolate);

}  // namespace
}  // namespace gatherflow::interpolation
