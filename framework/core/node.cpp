#include "gatherflow/node.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gatherflow {
namespace {

// These are not pure, so that a class that was derived from Plan or Step without them compiles.
[[noreturn]] void throw_not_offered() {
  throw std::logic_error("neighbours and estimates are offered only in a flow");
}

[[noreturn]] void throw_cannot_seek() {
  throw std::logic_error("a source with a size must override boundary, seek and position");
}

}  // namespace

void Plan::refuse(std::string_view parameter, const std::string& message) const {
  throw FlowError(locate(parameter),
                  parameter.empty() ? fmt::format("node '{}': {}", name(), message)
                                    : fmt::format("node '{}': {}: {}", name(), parameter, message));
}

void Plan::require_below_nyquist(std::string_view parameter, double hertz) const {
  const TimeAxis& time = input().time;
  if (hertz > time.nyquist() * (1 + 1e-9)) {
    refuse(
        parameter,
        fmt::format("{:g} Hz is past the Nyquist frequency, {:g} Hz at {:g} s a sample; lower it",
                    hertz, time.nyquist(), time.dt));
  }
}

void Plan::require_traces() const {
  for (std::size_t i = 0; i < input_count(); ++i) {
    if (input(i).domain != "traces") {
      refuse("", fmt::format("it needs traces, but '{}' gives a {} panel; choose another input",
                             input_name(i), input(i).domain));
    }
  }
}

void Plan::require_one_time_axis() const {
  const TimeAxis& first = input().time;
  for (std::size_t i = 1; i < input_count(); ++i) {
    const TimeAxis& other = input(i).time;
    if (other.samples != first.samples || std::abs(other.dt - first.dt) > 1e-9 * first.dt) {
      refuse("", fmt::format("'{}' has {} samples at {:g} s but '{}' has {} at {:g} s; give them "
                             "one time axis with select or resample",
                             input_name(0), first.samples, first.dt, input_name(i), other.samples,
                             other.dt));
    }
  }
}

void Plan::need_gathers(std::size_t /*each_side*/) { throw_not_offered(); }
void Plan::need_patches(PatchSizes /*sizes*/) { throw_not_offered(); }
void Plan::need_traces(std::size_t /*each_side*/) { throw_not_offered(); }
std::optional<Output> Plan::offer(std::string_view /*what*/, const Value& /*path*/,
                                  std::string_view /*heading*/) {
  throw_not_offered();
}
std::optional<std::string> Plan::estimate(std::string_view /*what*/, const Value& /*parameter*/) {
  throw_not_offered();
}
const Neighbours& Step::neighbours() const { throw_not_offered(); }

void Step::write(Output output, std::span<const std::byte> bytes) {
  std::ranges::copy(bytes, append(output, bytes.size()).begin());
}

std::uint64_t Source::boundary(std::uint64_t /*position*/) { throw_cannot_seek(); }
void Source::seek(std::uint64_t /*begin*/, std::uint64_t /*end*/) { throw_cannot_seek(); }
std::uint64_t Source::position() const { throw_cannot_seek(); }

}  // namespace gatherflow
