#include "interpolate/fourier_parameters.hpp"

#include <fmt/format.h>

#include "common/automatic.hpp"
#include "common/regularize/regularizer.hpp"
#include "gatherflow/numerics/point_index.hpp"

namespace gatherflow::interpolation {

std::vector<Parameter> fourier_parameters(const std::vector<Parameter>& own) {
  using namespace types;
  const Type length = real().at_least(2);
  std::vector<Parameter> all{
      defaulted("denoise", boolean(), false,
                "measures the noise, stops at its level, and rebuilds the recorded traces too"),
      defaulted("anti_alias", boolean(), true,
                "favours the wavenumbers on the dips that all frequencies agree on"),
      optional("steepest_dip", seconds().above(0),
               "the steepest of those dips, as the time shift over one step; by default 0.7 "
               "periods of the dominant frequency"),
      automatic("window", either({length, list(length, 1, most_axes)}),
                "the length of the spatial windows in steps, for all axes or for each; by default "
                "16, 12, 8 or 6 for one to four axes, and more where traces are sparse"),
      optional("overlap", real().above(0).at_most(0.75),
               "the share of a spatial window that the next one covers too; by default 0.5, 0.5, "
               "0.3 or 0.2 for one to four axes"),
      optional("time_window", seconds().above(0),
               "the length of the time windows, which overlap by half; by default 8 periods of "
               "the dominant frequency"),
      optional("oversampling", real().at_least(1).at_most(16),
               "wavenumbers for each step of a window; by default 3, 2.5, 2 or 2 for one to four "
               "axes, and 1.9 for basic pursuit on four")};
  all.insert(all.end(), own.begin(), own.end());
  all.push_back(Screen::parameter());
  return Regularizer::parameters(most_axes, std::move(all));
}

FourierOptions read_fourier_options(const Plan& plan) {
  const auto number_or_zero = [&](const char* name) {
    return plan[name].present() ? plan[name].number() : 0;
  };
  FourierOptions options{.overlap = number_or_zero("overlap"),
                         .time_window = number_or_zero("time_window"),
                         .oversampling = number_or_zero("oversampling"),
                         .anti_alias = plan["anti_alias"].boolean(),
                         .steepest_dip = number_or_zero("steepest_dip"),
                         .denoise = plan["denoise"].boolean()};
  const Value& window = plan["window"];
  if (window.is_number()) options.window = {window.number()};
  if (window.is_list()) options.window = window.numbers();
  const std::size_t axes = plan["axes"].list().size();
  if (options.window.size() > 1 && options.window.size() != axes) {
    plan.refuse("window", fmt::format("give one length, or one for each axis ({})", axes));
  }
  if (options.steepest_dip > 0 && !options.anti_alias) {
    plan.refuse("steepest_dip", "it has no effect with anti_alias = false; leave it out");
  }
  return options;
}

}  // namespace gatherflow::interpolation
