#include <tbb/concurrent_unordered_map.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/trace_kinds.hpp"
#include "core/node_traits.hpp"
#include "core/positions.hpp"
#include "core/scalars.hpp"
#include "core/stream_facts.hpp"
#include "gatherflow/methods/moveout.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/registry.hpp"
#include "moveout/moveout_parameters.hpp"
#include "numerics/support/trace_blocks.hpp"

namespace gatherflow::moveout {
namespace {

bool lacks_offsets(const Gather& gather) {
  return std::ranges::all_of(gather.headers(),
                             [](const TraceHeader& header) {
                               return header.is_auxiliary() || exact_offset(header) == 0;
                             }) &&
         !typical_header(gather).is_auxiliary();
}

// The end of a mute moves with the samples.
void follow_mute(TraceHeader& header, std::span<const float> trace, double dt) {
  if (header.raw(keys::mute) == 0) return;
  const SampleRange range = nonzero_range(trace);
  if (range.size() == 0) return;
  set_if_it_fits(header, keys::mute,
                 1000 * (header.start_time() + dt * static_cast<double>(range.begin)));
}

class Nmo : public Map, public LightNode, public TraceForTrace {
 public:
  explicit Nmo(Plan& plan)
      : time_(plan.input().time),
        field_(read_velocities(plan, plan["velocity"])),
        stretch_limit_(stretch_limit(plan)),
        inverse_(plan["inverse"].boolean()),
        usual_(prepare(Blend::only(0), time_.start)) {
    plan.require_traces();
    note_flattened(plan.output(), !inverse_);
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    MutableGather out = MutableGather::like(gather);
    for_trace_blocks(gather.trace_count(), gather.sample_count(),
                     [&](std::size_t begin, std::size_t end) { correct(gather, begin, end, out); });
    if (gather.trace_count() > 1 && lacks_offsets(gather)) {
      step.warn("every offset in a gather is zero, so nothing moves; set them with a headers node");
    }
    step.emit(std::move(out));
  }

 private:
  struct Prepared {
    Blend place;
    double start;
    Correction correction;
  };

  Prepared prepare(const Blend& place, double start) const {
    const std::vector<double> velocities = field_.at(place, {time_.samples, time_.dt, start});
    return {place, start, Correction(velocities, time_.dt, start, stretch_limit_)};
  }

  // A regular line repeats its offsets. Beyond what a cache holds, finding them again is as quick.
  const Correction::Arrivals* usual_arrivals(double offset) const {
    constexpr std::size_t most_samples_kept = 1 << 20;
    if (const auto known = arrivals_.find(offset); known != arrivals_.end()) return &known->second;
    if ((arrivals_.size() + 1) * std::max<std::size_t>(time_.samples, 256) > most_samples_kept)
      return nullptr;
    return &arrivals_.emplace(offset, usual_.correction.arrivals(offset)).first->second;
  }

  void correct(const Gather& gather, std::size_t begin, std::size_t end, MutableGather& out) const {
    std::optional<Prepared> other;
    const Prepared* current = &usual_;
    for (std::size_t i = begin; i < end; ++i) {
      const TraceHeader& header = gather.header(i);
      if (header.is_auxiliary()) {
        std::ranges::copy(gather.trace(i), out.trace(i).begin());
        continue;
      }
      const Blend place = field_.place_of(header);
      const double start = header.start_time();
      if (place != current->place || start != current->start) {
        current = &other.emplace(prepare(place, start));
      }
      const double offset = std::abs(exact_offset(header));
      if (inverse_) {
        current->correction.undo(gather.trace(i), offset, out.trace(i));
      } else if (const auto* known = current == &usual_ ? usual_arrivals(offset) : nullptr) {
        usual_.correction.apply(gather.trace(i), *known, out.trace(i));
      } else {
        current->correction.apply(gather.trace(i), offset, out.trace(i));
      }
      follow_mute(out.header(i), out.trace(i), time_.dt);
    }
  }

  TimeAxis time_;
  ValuesByPlace field_;
  double stretch_limit_;
  bool inverse_;
  Prepared usual_;  ///< serves every trace, unless velocities or start times vary
  mutable tbb::concurrent_unordered_map<double, Correction::Arrivals> arrivals_;
};

// Lets one flow serve both raw and corrected gathers.
class NoCorrection : public Map, public LightNode, public TraceForTrace {
 public:
  void process(Step& step) const override { step.emit(step.input()); }
};

std::unique_ptr<Node> make_nmo(Plan& plan) {
  if (plan["velocity"].is_boolean()) return std::make_unique<NoCorrection>();
  return construct<Nmo>(plan);
}

Type velocity_or_false() {
  Type type = velocities_type();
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
          "place, so gathers may be in any order.",
      .ports = {{"output", "the corrected traces"}},
      .parameters =
          {required("velocity", velocity_or_false(),
                    "a constant, [time, velocity] picks, or a CSV file with the columns time, "
                    "velocity, and a place such as cdp, iline and xline, or x and y; or { from = "
                    "NODE }, a velocity_scan of this run; linear "
                    "between picks and constant beyond them; false leaves the traces as they are"),
           stretch_mute_parameter(),
           defaulted("inverse", types::boolean(), false, "puts the moveout back")},
      .example = "velocity = [[0.0, 1500.0], [2.0, 2400.0]]\nstretch_mute = 1.4",
      .make = make_nmo,
  };
}

GATHERFLOW_NODE(declare_nmo);

}  // namespace
}  // namespace gatherflow::moveout
