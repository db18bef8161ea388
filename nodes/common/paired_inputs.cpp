#include "common/paired_inputs.hpp"

#include <fmt/format.h>

#include <cmath>

namespace gatherflow {

PairedInputs::PairedInputs(const Plan& plan) : gather_keys_(plan.input().gather_keys) {
  plan.require_one_time_axis();
  for (std::size_t i = 0; i < plan.input_count(); ++i) {
    names_.push_back(plan.input_name(i));
    const Stream& input = plan.input(i);
    if (input.domain != plan.input().domain) {
      plan.refuse("", fmt::format("'{}' gives {} but '{}' gives {}; choose inputs of one kind",
                                  names_[0], plan.input().domain, names_[i], input.domain));
    }
  }
}

void PairedInputs::check(Step& step) const {
  for (std::size_t i = 1; i < names_.size(); ++i) check_pair(step, i);
}

void PairedInputs::check_pair(Step& step, std::size_t input) const {
  const Gather& a = step.input();
  const Gather& b = step.input(input);
  if (a.trace_count() != b.trace_count()) {
    throw DataError(fmt::format("'{}' has {} traces in this gather but '{}' has {}", names_[0],
                                a.trace_count(), names_[input], b.trace_count()));
  }
  for (std::size_t i = 0; i < a.trace_count(); ++i) {
    const double shift = a.header(i).start_time() - b.header(i).start_time();
    if (std::abs(shift) > 0.01 * a.dt() && a.is_live(i) && b.is_live(i)) {
      throw DataError(fmt::format(
          "trace {} starts at {:g} s in '{}' but at {:g} s in '{}'; give them one time window "
          "with select",
          i + 1, a.header(i).start_time(), names_[0], b.header(i).start_time(), names_[input]));
    }
  }
  for (const Key key : gather_keys_) {
    if (a.header(0).get(key) != b.header(0).get(key)) {
      step.warn(fmt::format("gathers of '{}' and '{}' are paired although they differ in {}",
                            names_[0], names_[input], key.name));
    }
  }
}

}  // namespace gatherflow
