#include "common/regularize/regularizer.hpp"
#include "interpolate/fourier_parameters.hpp"

namespace gatherflow::interpolation {
namespace {

class MpInterpolate : public Map {
 public:
  explicit MpInterpolate(Plan& plan)
      : options_{.fourier = read_fourier_options(plan),
                 .orthogonal = plan["method"].text() == "orthogonal",
                 .iterations = plan["iterations"].present() ? plan["iterations"].count() : 0,
                 .atoms_per_iteration = plan["atoms_per_iteration"].count(),
                 .tolerance = plan["tolerance"].number()},
        regularizer_(plan, {.denoise = options_.fourier.denoise}) {}

  void process(Step& step) const override {
    regularizer_.process(step, [&](const auto& problem, auto rebuilt, auto residual) {
      step.count("windows", interpolate_by_pursuit(problem, options_, rebuilt, residual).windows);
    });
  }

 private:
  PursuitOptions options_;
  Regularizer regularizer_;
};

NodeType declare_mp_interpolate() {
  using namespace types;
  const PursuitOptions usual;
  return {
      .name = "mp_interpolate",
      .summary = "Fills and regularizes traces on one to four axes, by matching pursuit",
      .description =
          "In overlapping windows, and frequency by frequency, it picks the plane waves that best "
          "fit the live traces at their true positions, and evaluates them where traces are "
          "wanted. It is the fastest of the interpolators, and the one to try first.",
      .ports = Regularizer::ports(),
      .parameters = fourier_parameters(
          {defaulted("method", one_of({"basic", "orthogonal"}), "basic",
                     "orthogonal refits all the chosen atoms at each iteration"),
           optional("iterations", integer().at_least(1).at_most(1000),
                    "the most for each frequency of a window; by default two for each of its "
                    "traces (one if orthogonal), up to 100, or for basic pursuit on three axes or "
                    "more 170"),
           defaulted("atoms_per_iteration", integer().at_least(1).at_most(16),
                     static_cast<int>(usual.atoms_per_iteration),
                     "the most atoms that one iteration takes, if they are strong and unlike"),
           defaulted(
               "tolerance", real().at_least(1e-4).below(1), usual.tolerance,
               "the residual amplitude to stop at, against the window's strongest frequency")}),
      .example = "axes = [{ key = \"offset\", first = 100, step = 25, count = 96 }]",
      .make = construct<MpInterpolate>};
}

GATHERFLOW_NODE(declare_mp_interpolate);

}  // namespace
}  // namespace gatherflow::interpolation
