#include "engine/window.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <iterator>
#include <utility>

#include "core/grouping.hpp"
#include "core/node_traits.hpp"
#include "core/stream_facts.hpp"
#include "core/text.hpp"
#include "core/trace_lists.hpp"

namespace gatherflow::engine {
namespace {

// Seismic Unix keeps floats in the bytes of iline and xline, and their bits make huge numbers.
Site bin_of(const TraceHeader& header) {
  constexpr double largest_line_number = 1 << 24;
  const std::array bin{header.get(keys::iline), header.get(keys::xline)};
  const bool is_grid = std::max(std::abs(bin[0]), std::abs(bin[1])) < largest_line_number;
  return {is_grid ? bin : Site().bin, header.get(keys::cdp)};
}

Site site_of_gather(const TraceHeader& header, const std::vector<Key>& keys) {
  if (keys.empty()) return {};
  if (keys.size() > 1) return {{header.get(keys.front()), header.get(keys.back())}};
  return keys[0] == keys::cdp ? bin_of(header) : Site{.number = header.get(keys[0])};
}

std::span<const float> paired_with(std::size_t trace, const std::vector<Gather>& inputs) {
  const Gather& last = inputs.back();
  if (inputs.size() == 1 || trace >= last.trace_count() || !last.is_live(trace)) return {};
  return last.trace(trace);
}

bool crosses_lines(const Reach& reach) {
  return reach.unit == Reach::Unit::traces && (!reach.patches || reach.patches->in_volume > 0);
}

bool stands_alone(const Stream& stream, std::size_t data_traces) {
  return !stream.gather_keys.empty() && data_traces > 1;
}

}  // namespace

Window::Window(const PlannedFlow& flow, std::size_t node, Range needed, bool is_joined_late)
    : node_(flow.nodes[node]),
      stream_(flow.stream(flow.wiring[node].inputs.front())),
      memory_limit_(largest_gather(flow.memory_budget)),
      needed_(needed),
      has_lead_(!is_joined_late),
      learner_(node_.as<LearnsItsReach>()),
      lattice_(learner_ != nullptr ? learner_->gathers_each_side() : node_.reach.each_side,
               crosses_lines(node_.reach) && !is_one_line(stream_),
               node_.reach.patches ? PatchCutter::widest_hole : 0) {
  if (!node_.reach.patches) return;
  cutter_.emplace(*node_.reach.patches, [this](std::uint64_t member) -> const HeldTrace& {
    return held_[member - first_held_];
  });
}

void Window::push(const Parcel& steps) {
  const std::size_t width = node_.wired->inputs.size();
  for (std::size_t i = 0; i < steps.origins.size(); ++i) {
    const Origin& origin = steps.origins[i];
    if (!has_lead_ && origin.end != released_to_) has_lead_ = lattice_.has_lead();
    const std::span inputs = std::span(steps.gathers).subspan(i * width, width);
    const std::uint64_t first_member = lattice_.size();
    node_.reach.unit == Reach::Unit::gathers ? add_gather(inputs[0]) : add_traces(inputs);
    if (has_lead_) {
      waiting_.push_back({{inputs.begin(), inputs.end()}, origin, first_member, lattice_.size()});
    } else {
      released_to_ = origin.end;
      forget_the_unneeded();
    }
  }
  if (steps.last) {
    is_closed_ = true;
    lattice_.close();
  }
}

void Window::add_gather(const Gather& gather) {
  const auto data = std::ranges::find(gather.headers(), false, &TraceHeader::is_auxiliary);
  if (data == gather.headers().end()) return;
  hold({std::make_shared<const std::vector<Gather>>(1, gather)},
       learner_ != nullptr ? Site() : site_of_gather(*data, stream_.gather_keys));
}

void Window::add_traces(std::span<const Gather> inputs) {
  const Gather& gather = inputs.front();
  const std::vector<std::size_t> traces = data_traces(gather);
  const std::vector<Key>& keys = stream_.gather_keys;
  const bool is_alone = stands_alone(stream_, traces.size());
  const bool is_a_line = keys == std::vector{keys::iline} || keys == std::vector{keys::xline};
  if (is_alone) ++groups_;
  const auto shared = std::make_shared<const std::vector<Gather>>(inputs.begin(), inputs.end());
  for (const std::size_t trace : traces) {
    Site site = !is_alone || is_a_line ? bin_of(gather.header(trace)) : Site();
    if (is_alone) site.group = groups_;
    hold({shared, trace, gather.is_live(trace)}, site);
  }
}

std::size_t Window::bytes_of_member(const HeldTrace& held) const {
  if (node_.reach.unit == Reach::Unit::gathers) return held.inputs->front().bytes();
  constexpr std::size_t open_results = 2;  // of patches, for each trace that is held
  return (held.inputs->size() + (cutter_ ? open_results : 0)) *
         trace_bytes(held.inputs->front().sample_count());
}

void Window::hold(HeldTrace held, const Site& site) {
  held_bytes_ += bytes_of_member(held);
  held_.push_back(std::move(held));
  lattice_.add(site);
}

// Of the oldest source position.
std::size_t Window::ready_steps() const {
  std::size_t count = 0;
  for (; count < waiting_.size() && waiting_[count].origin.end == waiting_[0].origin.end; ++count) {
    for (std::uint64_t member = waiting_[count].end_member;
         member-- > waiting_[count].first_member;) {
      if (!lattice_.is_surrounded(member)) return 0;
    }
  }
  return count < waiting_.size() || is_closed_ ? count : 0;
}

bool Window::release(std::size_t most, Parcel& parcel) {
  std::size_t released = 0;
  for (std::size_t ready = 0; released < most && (ready = ready_steps()) > 0; released += ready) {
    for (std::size_t i = 0; i < ready; ++i, waiting_.pop_front()) {
      WaitingStep& step = waiting_.front();
      released_to_ = step.origin.end;
      if (!needed_.holds(step.origin)) continue;
      parcel.surroundings.push_back(cutter_ ? patches_of(step) : surroundings_of(step));
      parcel.origins.push_back(step.origin);
      std::ranges::move(step.inputs, std::back_inserter(parcel.gathers));
    }
  }
  forget_the_unneeded();
  // A few gathers are always allowed, since each may be as large as the limit.
  constexpr std::size_t fewest_too_many = 4;
  if (released == 0 && held_bytes_ > memory_limit_ && waiting_.size() >= fewest_too_many) {
    throw SystemError(fmt::format(
        "{}: the neighbours that it needs take more than {}; raise --memory, or ask for fewer",
        place_of(node_), format_bytes(memory_limit_)));
  }
  return released > 0;
}

Surroundings Window::surroundings_of(const WaitingStep& step) {
  Surroundings around;
  const bool of_gathers = node_.reach.unit == Reach::Unit::gathers;
  if (!of_gathers) around.neighbours.traces.resize(step.inputs[0].trace_count());
  for (std::uint64_t member = step.first_member; member < step.end_member; ++member) {
    lattice_.neighbours_of(member, found_);
    if (found_.size() == 1 && learner_ == nullptr && held_[member - first_held_].is_live)
      ++around.lonely;
    for (const auto& [other, along, across] : found_) {
      const auto& [inputs, trace, is_live] = held_[other - first_held_];
      if (of_gathers) {
        if (along != 0)
          (along < 0 ? around.neighbours.before : around.neighbours.after)
              .push_back(inputs->front());
      } else if (is_live) {
        around.neighbours.traces[held_[member - first_held_].trace].push_back(
            {inputs->front().trace(trace), &inputs->front().header(trace), along, across,
             paired_with(trace, *inputs)});
        if (around.kept.empty() || around.kept.back() != inputs) around.kept.push_back(inputs);
      }
    }
  }
  return around;
}

Surroundings Window::patches_of(const WaitingStep& step) {
  Surroundings around;
  if (!cutter_ || stands_alone(stream_, step.end_member - step.first_member)) return around;
  around.neighbours.patches.resize(step.inputs[0].trace_count());
  for (std::uint64_t member = step.first_member; member < step.end_member; ++member) {
    const HeldTrace& held = held_[member - first_held_];
    if (!held.is_live) continue;
    lattice_.neighbours_of(member, found_);
    if (found_.size() == 1) ++around.lonely;
    around.neighbours.patches[held.trace] = cutter_->patches_of(member, found_);
  }
  return around;
}

void Window::forget_the_unneeded() {
  const std::uint64_t first =
      lattice_.forget_before(waiting_.empty() ? lattice_.size() : waiting_.front().first_member);
  for (; first_held_ < first; ++first_held_) {
    held_bytes_ -= bytes_of_member(held_.front());
    held_.pop_front();
  }
}

}  // namespace gatherflow::engine
