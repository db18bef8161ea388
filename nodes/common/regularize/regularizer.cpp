#include "common/regularize/regularizer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "common/automatic.hpp"
#include "common/regularize/blend_mutes.hpp"
#include "common/regularize/relocator.hpp"
#include "common/regularize/set_aside.hpp"
#include "common/trace_kinds.hpp"
#include "core/grouping.hpp"
#include "core/positions.hpp"
#include "core/text.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/geometry/spacing.hpp"
#include "numerics/support/rows.hpp"
#include "numerics/support/trace_blocks.hpp"

namespace gatherflow::interpolation {
namespace {

constexpr std::size_t output_port = 0;
constexpr std::size_t residual_port = 1;
// In steps. A trace that is nearer than this to a grid point is on it.
constexpr double coincident = 1e-4;
// The default reach, in mean spacings of the live traces.
constexpr double spacings_of_reach = 2.5;
// The output, the rebuilt traces and their spectra in windows that overlap by half.
constexpr double copies_of_output = 4;
// The live traces, their residual, and the spectra of the traces and of the fit.
constexpr double copies_of_input = 6;

}  // namespace

// The work on one gather.
class Regularizer::Job {
 public:
  Job(const Regularizer& node, const Gather& input)
      : node_(node),
        input_(input),
        clean_(live_part(input)),
        positions_(node.axes_.positions(input)),
        steps_(node.axes_.steps(positions_.panel())),
        places_(node.axes_.is_grid() ? node.axes_.grid(input) : positions_),
        scaled_places_(to_points(places_.panel(), steps_)),
        live_(live_traces(input)),
        live_positions_(take_rows(positions_.panel(), live_)),
        mutes_(live_.size()),
        slots_(places_.rows()) {
    for_each_trace(live_.size(), input.sample_count(),
                   [&](std::size_t i) { mutes_[i] = Mutes::of(clean_.trace(live_[i])); });
    if (!live_.empty()) {
      start_time_ = input.start_time();
      live_index_.emplace(to_points(live_positions_.panel(), steps_), steps_.size());
    }
    assign_slots();
    if (!targets_.empty()) leave_out_loud_traces();
  }

  const std::vector<std::size_t>& loud() const { return loud_; }

  bool lacks_positions() const {
    return input_.trace_count() > 1 && varying_axes(positions_.panel()).empty();
  }

  struct Result {
    Gather output;
    Gather residual;  // empty if it is not wanted
  };

  Result run(Step& step, const Method& method) {
    const Gather fitted = MutableGather::copy_of(clean_, fitted_);
    auto rebuilt = blank(targets_.size());
    auto residual = blank(step.wants(residual_port) || step.observed() ? fitted_.size() : 0);
    if (!targets_.empty()) {
      const Matrix<double> positions = take_rows(positions_.panel(), fitted_);
      const Matrix<double> targets = take_rows(places_.panel(), targets_);
      method({fitted.samples(), positions.panel(), targets.panel(), input_.dt(), steps_},
             rebuilt.samples(), residual.samples());
    }
    Gather output = assemble(rebuilt.samples());
    report(step, output);
    if (step.observed() && !targets_.empty()) {
      step.figure("energy not fitted (%)",
                  100 * energy(residual.samples().values()) / energy(fitted.samples().values()));
    }
    return {std::move(output),
            step.wants(residual_port) ? in_input_order(residual.samples()) : Gather()};
  }

 private:
  // Where an output trace comes from.
  struct Slot {
    std::size_t donor = 0;  // the input trace that gives the headers
    bool recorded = false;  // the donor is live, and lies right here
    bool reachable = false;
    std::size_t target = PointIndex::none;  // the row of the rebuilt traces
  };

  MutableGather blank(std::size_t traces) const {
    return MutableGather::uninitialized(traces, input_.sample_count(), input_.dt());
  }

  double reach() const {
    if (node_.reach_) return *node_.reach_;
    const double spacing = live_index_ ? mean_spacing(live_index_->points(), steps_.size()) : 0;
    return std::max(node_.options_.least_reach, spacings_of_reach * spacing);
  }

  void assign_slots() {
    // Without positions, a dead trace could only get the mean of the others.
    const bool is_blind = lacks_positions() && !node_.axes_.is_grid();
    const double squared_reach = is_blind ? -1 : std::pow(reach() + coincident, 2);
    std::optional<PointIndex> all;
    if (node_.axes_.is_grid() && live_.size() < input_.trace_count())
      all.emplace(to_points(positions_.panel(), steps_), steps_.size());
    for_each_trace(slots_.size(), input_.sample_count(), [&](std::size_t i) {
      const Point& place = scaled_places_[i];
      const Neighbour live = live_index_ ? live_index_->nearest(place) : Neighbour{HUGE_VAL};
      Slot& slot = slots_[i];
      slot.reachable = live_index_ && live.squared_distance <= squared_reach;
      if (!node_.axes_.is_grid()) {
        slot.donor = i;
        slot.recorded = std::ranges::binary_search(live_, i);
        return;
      }
      slot.recorded = live.squared_distance < coincident * coincident;
      const Neighbour any = all && !slot.recorded ? all->nearest(place) : live;
      const bool from_live = live.squared_distance <= any.squared_distance;
      slot.donor = from_live ? live_[live.index] : any.index;
    });
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (!slots_[i].reachable || (slots_[i].recorded && !node_.options_.denoise)) continue;
      slots_[i].target = targets_.size();
      targets_.push_back(i);
    }
  }

  void leave_out_loud_traces() {
    loud_ = node_.screen_.loud(clean_, live_, [&](std::size_t i) {
      return live_index_->nearest(live_index_->points()[i], traces_compared);
    });
    std::ranges::set_difference(live_, loud_, std::back_inserter(fitted_));
  }

  Mutes mutes_at(std::size_t slot) const {
    if (slots_[slot].recorded)
      return mutes_[std::ranges::lower_bound(live_, slots_[slot].donor) - live_.begin()];
    return blend_mutes(mutes_, live_index_->around(scaled_places_[slot]), input_.sample_count());
  }

  void fill_trace(std::size_t i, Panel<const float> rebuilt, std::span<float> trace) const {
    const Slot& slot = slots_[i];
    if (slot.target != PointIndex::none) {
      std::ranges::copy(rebuilt[slot.target], trace.begin());
      mutes_at(i).apply(trace);
    } else if (slot.recorded) {
      std::ranges::copy(input_.trace(slot.donor), trace.begin());
    } else {
      std::ranges::fill(trace, 0.0F);
    }
  }

  Gather assemble(Panel<const float> rebuilt) {
    auto output = blank(slots_.size());
    for_each_trace(slots_.size(), input_.sample_count(), [&](std::size_t i) {
      fill_trace(i, rebuilt, output.trace(i));
      output.header(i) = input_.header(slots_[i].donor);
    });
    // Traces that stay where they are, with none to rebuild, need no geometry.
    const bool is_grid = node_.axes_.is_grid();
    std::optional<Relocator> relocator;
    if (is_grid || !targets_.empty()) relocator = learn_geometry();
    if (relocator && is_grid) {
      std::vector<std::size_t> donors;
      for (const Slot& slot : slots_) donors.push_back(slot.donor);
      relocator->move(output.headers(), take_rows(positions_.panel(), donors).panel(),
                      places_.panel(), relocator->decimals_for(node_.axes_.all()));
    }
    const TraceHeader& typical = typical_header(input_);
    const int kind = is_component(typical) ? typical.raw(keys::trid) : live_trace_id;
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (slots_[i].recorded) continue;
      TraceHeader& header = output.header(i);
      const bool filled = max_abs(output.trace(i)) > 0;
      header.set_raw(keys::trid, filled ? kind : dead_trace_id);
      if (!filled) continue;
      if (relocator) relocator->complete(header, places_[i]);
      header.set_start_time(start_time_);
      node_.marks_.apply(header);
    }
    return output;
  }

  Relocator learn_geometry() const {
    if (live_.empty()) return {node_.axes_.keys(), input_.headers(), positions_.panel()};
    std::vector<TraceHeader> examples;
    examples.reserve(live_.size());
    for (const std::size_t i : live_) examples.push_back(input_.header(i));
    return {node_.axes_.keys(), examples, live_positions_.panel()};
  }

  Gather in_input_order(Panel<const float> residual) const {
    auto gather = MutableGather::like(input_);
    std::ranges::fill(gather.samples().values(), 0.0F);
    for (std::size_t i = 0; i < fitted_.size(); ++i) {
      std::ranges::copy(residual[i], gather.trace(fitted_[i]).begin());
    }
    return gather;
  }

  // Without numbers, which would make another warning of each gather.
  std::string where_the_traces_lie() const {
    const Box traces = bounds_of(live_index_->points());
    const Box grid = bounds_of(scaled_places_);
    for (std::size_t a = 0; a < steps_.size(); ++a) {
      if (traces.high[a] >= grid.low[a] && traces.low[a] <= grid.high[a]) continue;
      return fmt::format(": its values of '{}' all lie {} it", node_.axes_[a].key.name,
                         traces.high[a] < grid.low[a] ? "below" : "above");
    }
    return "";
  }

  void report(Step& step, const Gather& output) {
    std::int64_t filled = 0;
    std::int64_t dead = 0;
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (slots_[i].recorded) continue;
      ++(output.header(i).raw(keys::trid) == dead_trace_id ? dead : filled);
    }
    step.count("traces filled", filled);
    step.count("traces left dead", dead);
    if (filled == 0 && dead == std::ssize(slots_) && !live_.empty()) {
      step.warn("a gather has no live trace within reach of the grid" + where_the_traces_lie() +
                "; check 'axes' against the ranges that `gatherflow info` shows");
    }
    if (!step.observed()) return;
    const double percent = 100.0 / static_cast<double>(slots_.size());
    step.figure("traces filled (%)", percent * filled);
    step.figure("traces left dead (%)", percent * dead);
  }

  const Regularizer& node_;
  const Gather& input_;
  Gather clean_;              // its live part
  Matrix<double> positions_;  // of the input traces
  std::vector<double> steps_;
  Matrix<double> places_;  // of the output traces
  std::vector<Point> scaled_places_;
  std::vector<std::size_t> live_;
  Matrix<double> live_positions_;
  std::vector<std::size_t> loud_;
  std::vector<std::size_t> fitted_;  // the other live traces, if there is anything to rebuild
  std::vector<Mutes> mutes_;
  std::optional<PointIndex> live_index_;
  double start_time_ = 0;
  std::vector<Slot> slots_;
  std::vector<std::size_t> targets_;  // the slots that the method rebuilds
};

std::vector<Parameter> Regularizer::parameters(std::size_t axis_limit, std::vector<Parameter> own) {
  own.insert(
      own.begin(),
      required("axes", Axes::type(axis_limit),
               "With first, step and count, the output has a trace for each grid point, the "
               "last axis fastest. With keys alone, dead traces are filled where they are."));
  own.push_back(automatic("reach", types::real().above(0),
                          "A place with no live trace within this many steps is left dead. The "
                          "default grows with the spacing of the live traces."));
  own.push_back(defaulted("mark", types::header_map(types::real()), Table{{"duse", -1}},
                          "header values that mark the new traces"));
  return own;
}

std::vector<Port> Regularizer::ports() {
  return {{"output", "the recorded and the rebuilt traces"},
          {"residual", "the input traces less the model's fit; zero where no model was needed"}};
}

Regularizer::Regularizer(Plan& plan, RegularizerOptions options)
    : axes_(plan, "axes"),
      marks_(plan),
      options_(options),
      screen_(plan["screen"].boolean(), plan.input(),
              std::max(options.vouched_offset, axes_.farthest_offset())) {
  plan.require_traces();
  reach_ = number_if_given(plan["reach"]);
  for (const Key key : axes_.keys()) {
    if (plan["mark"][key.name].present()) {
      plan.refuse("mark", fmt::format("'{}' is an axis; mark another header", key.name));
    }
  }
  if (!axes_.is_grid()) return;

  const std::size_t samples = plan.input().time.samples;
  const double bytes =
      copies_of_output * axes_.grid_size() * static_cast<double>(trace_bytes(samples));
  if (bytes > static_cast<double>(plan.memory_budget())) {
    plan.refuse("axes",
                fmt::format("a grid of {:.0f} traces of {} samples needs {} of memory, and the run "
                            "has {}; use a smaller grid, or raise --memory",
                            axes_.grid_size(), samples,
                            format_bytes(static_cast<std::uint64_t>(std::min(bytes, 1e19))),
                            format_bytes(plan.memory_budget())));
  }
  Stream& output = plan.output(output_port);
  output.single_traces = axes_.grid_size() == 1;
  for (const Key key : axes_.keys()) std::erase(output.gather_keys, key);
}

void Regularizer::process(Step& step, const Method& method) const {
  const Gather& input = step.input();
  const auto traces = static_cast<double>(input.trace_count());
  const double outputs = axes_.is_grid() ? axes_.grid_size() : traces;
  step.charge(static_cast<std::size_t>((copies_of_output * outputs + copies_of_input * traces) *
                                       static_cast<double>(trace_bytes(input.sample_count()))));
  warn_of_mixed_components(input, step);
  const auto is_coordinate = [](Key key) { return key.scale == Key::Scale::coordinate; };
  if (has_angles(typical_header(input)) && std::ranges::count_if(axes_.keys(), is_coordinate) > 1) {
    step.warn(
        "counit says that the coordinates are angles, and the axes take them as lengths; project "
        "them first");
  }
  const std::vector<std::size_t> strays =
      axes_.has(keys::offset) ? screen_.strays(input) : std::vector<std::size_t>{};
  const SetAside aside(input, strays);
  if (aside.rest().trace_count() == 0) {
    step.emit(input, output_port);
    if (step.wants(residual_port)) step.emit(aside.zeros_around({}), residual_port);
    return;
  }
  Job job(*this, aside.rest());
  screen_.report(step, input, strays, aside.in_whole(job.loud()));
  if (job.lacks_positions()) {
    step.warn(
        "all the traces of a gather have one position; check that the headers in 'axes' are "
        "set, and that they are not what the gathers are cut by");
  }
  const auto [output, residual] = job.run(step, method);
  step.emit(axes_.is_grid() ? aside.auxiliary_before(output) : aside.put_back(output), output_port);
  if (step.wants(residual_port)) step.emit(aside.zeros_around(residual), residual_port);
}

}  // namespace gatherflow::interpolation
