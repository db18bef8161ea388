#include <algorithm>
#include <optional>

#include "gatherflow/methods/moveout.hpp"
#include "gatherflow/registry.hpp"
#include "moveout/velocity_field.hpp"
#include "numerics/trace_blocks.hpp"

namespace gatherflow::moveout {
namespace {

class Nmo : public Map {
 public:
  explicit Nmo(Plan& plan)
      : time_(plan.input().time),
        field_(plan["velocity"], plan.input()),
        stretch_limit_(stretch_limit(plan)),
        inverse_(plan["inverse"].boolean()),
        usual_(prepare({}, time_.start)) {
    plan.require_traces();
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    MutableGather out = MutableGather::like(gather);
    for_trace_blocks(gather.trace_count(), gather.sample_count(),
                     [&](std::size_t begin, std::size_t end) { correct(gather, begin, end, out); });
    const auto at_zero_offset = [](const TraceHeader& h) { return h.raw(keys::offset) == 0; };
    if (gather.trace_count() > 1 && std::ranges::all_of(gather.headers(), at_zero_offset)) {
      step.warn("every offset in a gather is zero, so nothing moves; set them with a headers node");
    }
    step.emit(std::move(out));
  }

 private:
  struct Prepared {
    VelocityField::Place place;
    double start;
    Correction correction;
  };

  Prepared prepare(VelocityField::Place place, double start) const {
    const std::vector<double> velocities = field_.at(place, {time_.samples, time_.dt, start});
    return {place, start, Correction(velocities, time_.dt, start, stretch_limit_)};
  }

  void correct(const Gather& gather, std::size_t begin, std::size_t end, MutableGather& out) const {
    std::optional<Prepared> other;
    const Prepared* current = &usual_;
    for (std::size_t i = begin; i < end; ++i) {
      const TraceHeader& header = gather.header(i);
      const VelocityField::Place place = field_.place_of(header);
      const double start = header.start_time();
      if (place != current->place || start != current->start) {
        current = &other.emplace(prepare(place, start));
      }
      if (inverse_) {
        current->correction.undo(gather.trace(i), header.get(keys::offset), out.trace(i));
      } else {
        current->correction.apply(gather.trace(i), header.get(keys::offset), out.trace(i));
      }
    }
  }

  TimeAxis time_;
  VelocityField field_;
  double stretch_limit_;
  bool inverse_;
  Prepared usual_;  ///< serves every trace, unless velocities or start times vary
};

// Lets one flow serve both raw and corrected gathers.
class NoCorrection : public Map {
 public:
  void process(Step& step) const override { step.emit(step.input()); }
};

std::unique_ptr<Node> make_nmo(Plan& plan) {
  if (plan["velocity"].is_boolean()) return std::make_unique<NoCorrection>();
  return construct<Nmo>(plan);
}

Type velocity_or_false() {
  Type type = VelocityField::type();
  type.parts.push_back(types::one_of({false}));
  return type;
}

NodeType declare_nmo() {
  return {
      .name = "nmo",
      .summary = "Corrects normal moveout, or puts it back",
      .description =
          "Moves each sample from the time sqrt(t0^2 + (offset / velocity)^2) to t0, by sinc "
          "interpolation. Amplitudes are not rescaled. Each trace takes the velocities of its own "
          "cdp, or iline and xline, so gathers may be in any order.",
      .ports = {{"output", "the corrected traces"}},
      .parameters = {required(
                         "velocity", velocity_or_false(),
                         "a constant, [time, velocity] picks, or a CSV file with the columns time, "
                         "velocity, and cdp or iline and xline; linear between picks and constant "
                         "beyond them; false leaves the traces as they are"),
                     stretch_mute_parameter(),
                     defaulted("inverse", types::boolean(), false, "puts the moveout back")},
      .example = "velocity = [[0.0, 1500.0], [2.0, 2400.0]]\nstretch_mute = 1.4",
      .make = make_nmo,
  };
}

GATHERFLOW_NODE(declare_nmo);

}  // namespace
}  // namespace gatherflow::moveout
