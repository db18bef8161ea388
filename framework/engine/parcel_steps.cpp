#include "engine/parcel_steps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "core/blame.hpp"
#include "core/own_headers.hpp"
#include "core/text.hpp"

namespace gatherflow::engine {
namespace {

const std::vector<Key>& input_keys(const PlannedFlow& flow, std::size_t node) {
  if (const Reordering* order = flow.nodes[node].order()) return order->gathers.keys;
  return flow.stream(flow.wiring[node].inputs.front()).gather_keys;
}

// Where on a port the gathers of the last step that gave any begin.
struct FirstEmitted {
  std::size_t step = -1;
  std::size_t index = 0;
};

GatherSizes sizes_of(const Gather& gather) {
  const std::uint64_t auxiliary =
      std::ranges::count_if(gather.headers(), &TraceHeader::is_auxiliary);
  return {gather.trace_count() - auxiliary, auxiliary};
}

[[noreturn]] void refuse_shape(const TimeAxis& time, const Gather& gather) {
  throw DataError(fmt::format("it gave {} samples at {:g} s, but had planned {} at {:g} s",
                              gather.sample_count(), gather.dt(), time.samples, time.dt));
}

class ParcelSteps final : public Step {
 public:
  ParcelSteps(const PlannedFlow& flow, const Actor& actor, const Duty& duty, const Parcel& parcel,
              Detail detail)
      : flow_(flow),
        index_(actor.node),
        node_(flow.nodes[actor.node]),
        part_(actor.part),
        duty_(duty),
        parcel_(parcel),
        detail_(detail),
        result_{.delivery = {parcel.sequence, parcel.tickets,
                             std::vector<ByteBuffer>(node_.outputs.size()),
                             Observations(actor.node)}} {
    for (const bool wanted : node_.wired->wanted) {
      std::shared_ptr<Parcel>& port = result_.ports.emplace_back();
      if (!wanted || part_ == Actor::Part::survey) continue;
      port = std::make_shared<Parcel>(Parcel{parcel.sequence, parcel.last, 0, parcel.tickets});
      port->origins.reserve(parcel.origins.size());
      port->gathers.reserve(parcel.origins.size());
    }
  }

  ParcelResult run() && {
    const Map& map = *node_.as<Map>();
    const auto* surveyor = part_ == Actor::Part::survey ? node_.as<TwoPassMap>() : nullptr;
    const std::size_t width = node_.wired->inputs.size();
    const bool wants_sizes = dynamic_cast<const MapWithLatePrologue*>(&map) != nullptr;
    const OwnHeaderScope scope(flow_.spec.own_headers);
    for (; step_ < parcel_.origins.size(); ++step_) {
      if (!duty_.needed.holds(origin())) continue;
      is_own_ = part_ != Actor::Part::repeat && duty_.own.holds(origin());
      inputs_ = std::span(parcel_.gathers).subspan(step_ * width, width);
      blame([&] { surveyor != nullptr ? surveyor->survey(*this) : map.process(*this); },
            [&] { return place_of(node_) + ", " + name(); });
      if (is_own_ && surveyor == nullptr) note_step(wants_sizes);
    }
    return std::move(result_);
  }

  std::span<const Gather> inputs() const override { return inputs_; }
  bool wants(std::size_t port) const override { return result_.ports.at(port) != nullptr; }
  std::uint64_t index() const override { return parcel_.first_step + step_; }
  bool observed() const override { return is_own_ && detail_ != Detail::none; }
  bool sampled() const override { return is_own_ && origin().at_probe != 0; }
  void charge(std::size_t bytes) override { result_.bytes += bytes; }
  void warn(const std::string& text) override { node_.notes->warn(text); }
  void count(std::string_view what, std::int64_t number) override {
    if (is_own_) result_.tally.count(what, number);
  }

  void figure(std::string_view figure_name, double value) override {
    if (observed()) result_.delivery.observations.figure(figure_name, key(), value);
  }
  void curve(std::string_view curve_name, std::span<const double> values) override {
    if (sampled()) result_.delivery.observations.curve(curve_name, key(), values);
  }

  const Neighbours& neighbours() const override {
    static const Neighbours none;
    if (!parcel_.surroundings.empty()) return parcel_.surroundings[step_].neighbours;
    if (node_.reach.unit == Reach::Unit::traces)
      throw std::logic_error("it has asked for no neighbouring traces");
    return none;
  }

  std::span<std::byte> append(Output output, std::size_t size) override {
    const auto own = std::ranges::find(node_.outputs, output.index, &Output::index);
    if (own == node_.outputs.end()) throw std::logic_error("it appends to another's output");
    if (!is_own_) return (discarded_ = {}).grow(size, 1);
    ByteBuffer& buffer = result_.delivery.outputs[own - node_.outputs.begin()];
    const Tape::RecordLength length = size;
    const std::size_t frame = flow_.outputs[output.index].is_spool() ? sizeof length : 0;
    const std::span room = buffer.grow(frame + size, parcel_.origins.size() - step_);
    std::ranges::copy(std::as_bytes(std::span(&length, 1)).first(frame), room.begin());
    result_.bytes += size;
    return room.subspan(frame);
  }

 private:
  void note_step(bool wants_sizes) {
    ++result_.tally.gathers;
    result_.tally.traces += input().trace_count();
    if (wants_sizes) result_.tally.largest.cover(sizes_of(input()));
    if (detail_ == Detail::snapshots) take_snapshot();
    if (parcel_.surroundings.empty() || parcel_.surroundings[step_].lonely == 0) return;
    const char* what = node_.reach.unit == Reach::Unit::gathers ? "gathers" : "traces";
    count(fmt::format("{} without a neighbour", what), parcel_.surroundings[step_].lonely);
    warn(
        fmt::format("some {} have no neighbour, since their numbers jump to both sides; if they "
                    "are out of order, sort them",
                    what));
  }

  void emit_on(std::size_t port, Gather&& gather) override {
    if (!wants(port) || gather.trace_count() == 0) return;
    require_planned_shape(node_.streams[port].time, gather);
    if (gather.samples().data() != inputs_[0].samples().data()) result_.bytes += gather.bytes();
    OwnValueKeeper::attach_to(gather);
    Parcel& target = *result_.ports[port];
    // Only the first of a step's gathers stands for it at a probe.
    FirstEmitted& first = first_emitted_[port];
    target.origins.push_back(first.step != step_
                                 ? origin()
                                 : Origin{origin().position, origin().end, origin().native_end});
    if (first.step != step_) first = {step_, target.gathers.size()};
    target.gathers.push_back(std::move(gather));
  }

  void take_snapshot() {
    const bool probed = origin().probe != Origin::no_probe;
    if (node_.wired->type->passes_through || (!probed && step_ > 0)) return;
    Gather after;
    if (!first_emitted_.empty() && first_emitted_[0].step == step_) {
      after = result_.ports[0]->gathers[first_emitted_[0].index];
    }
    std::string title = describe_keys(input(), input_keys(flow_, index_));
    if (title.empty()) title = fmt::format("trace {}", origin().position + 1);
    if (step_ == 0) result_.delivery.first_step = {title, input(), after};

    // Past the probe only single traces count, as on the far side of a stack.
    const Gather before = sampled() || input().trace_count() == 1 ? input() : Gather();
    if (sampled() || (probed && std::max(before.trace_count(), after.trace_count()) == 1)) {
      result_.delivery.observations.snapshot(origin().probe, title, before, after);
    }
  }

  const Origin& origin() const { return parcel_.origins[step_]; }
  std::string name() const { return gather_name(flow_, index_, input(), origin()); }
  double key() const {
    const std::vector<Key>& keys = input_keys(flow_, index_);
    return keys.empty() ? static_cast<double>(origin().position + 1)
                        : input().header(0).get(keys[0]);
  }

  const PlannedFlow& flow_;
  std::size_t index_;
  const PlannedNode& node_;
  Actor::Part part_;
  const Duty& duty_;
  const Parcel& parcel_;
  Detail detail_;
  ParcelResult result_;
  std::size_t step_ = 0;
  bool is_own_ = true;  // the step writes and counts
  ByteBuffer discarded_;
  std::span<const Gather> inputs_;
  std::vector<FirstEmitted> first_emitted_ = std::vector<FirstEmitted>(node_.wired->ports.size());
};

}  // namespace

std::span<std::byte> ByteBuffer::grow(std::size_t more, std::size_t times_expected) {
  constexpr std::size_t largest_guess = 1 << 20;
  if (size_ + more > capacity_) {
    capacity_ = size_ + std::max({more, size_, std::min(more * times_expected, largest_guess)});
    // NOLINTNEXTLINE(*-avoid-c-arrays)
    auto larger = std::make_unique_for_overwrite<std::byte[]>(capacity_);
    std::ranges::copy(bytes(), larger.get());
    data_ = std::move(larger);
  }
  size_ += more;
  return {data_.get() + size_ - more, more};
}

ParcelResult run_steps(const PlannedFlow& flow, const Actor& actor, const Duty& duty,
                       const Parcel& parcel, Detail detail) {
  return ParcelSteps(flow, actor, duty, parcel, detail).run();
}

void require_planned_shape(const TimeAxis& time, const Gather& gather) {
  if (gather.sample_count() != time.samples || std::abs(gather.dt() - time.dt) > 1e-9 * time.dt) {
    refuse_shape(time, gather);
  }
}

std::string gather_name(const PlannedFlow& flow, std::size_t node, const Gather& input,
                        const Origin& origin) {
  const std::string keys = describe_keys(input, input_keys(flow, node));
  return "gather " + (keys.empty() ? fmt::format("from trace {}", origin.position + 1) : keys);
}

}  // namespace gatherflow::engine
