// command: each gather through an outside program that reads and writes SU.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>

#include "core/grouping.hpp"
#include "core/own_headers.hpp"
#include "core/positions.hpp"
#include "core/stream_facts.hpp"
#include "core/text.hpp"
#include "formats/encoder.hpp"
#include "formats/sample_codec.hpp"
#include "formats/segy.hpp"
#include "gatherflow/registry.hpp"
#include "io/byte_order.hpp"
#include "io/subprocess.hpp"

namespace gatherflow {
namespace {

Filter filter_of(const Plan& plan) {
  Filter filter{.timeout = plan["timeout"].number(),
                .output_limit = largest_gather(plan.memory_budget())};
  for (const Value& word : plan["program"].list()) filter.arguments.push_back(word.text());
  const std::string& name = filter.arguments.front();
  const std::optional<std::string> program = find_program(name);
  if (!program) {
    plan.refuse("program",
                fmt::format("there is no program '{}'; {}", name,
                            name.find(' ') != std::string::npos
                                ? "no shell is used, so give each word as an element of the list"
                                : "give its path, or put its folder on PATH"));
  }
  filter.program = *program;
  return filter;
}

SeismicEncoder su_encoder(const Plan& plan, ByteOrder order) {
  try {
    return {"-", plan.input(), SampleFormat::ieee, order};
  } catch (const DataError& error) {
    plan.refuse("", error.what());
  }
}

std::string tidy_message(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \n\r\t");
  if (first == std::string_view::npos) return "";
  return printable(text.substr(first, text.find_last_not_of(" \n\r\t") + 1 - first));
}

// By the first trace that comes back, whose values some trace must have had.
bool overwrites_places(const Gather& before, const Gather& after) {
  if (after.trace_count() == 0) return false;
  constexpr std::int32_t largest_line_number = 1 << 24;  // the bits of a float are more
  const TraceHeader& first = before.header(0);
  const auto is_lost = [&](Key key) {
    const bool was_set = key.scale == Key::Scale::none
                             ? first.raw(key) > 0 && first.raw(key) < largest_line_number
                             : has_bin_centre(first);
    return was_set && std::ranges::none_of(before.headers(), [&](const TraceHeader& header) {
             return header.raw(key) == after.header(0).raw(key);
           });
  };
  return std::ranges::any_of(std::array{keys::cdpx, keys::cdpy, keys::iline, keys::xline}, is_lost);
}

class Command : public Map {
 public:
  explicit Command(Plan& plan)
      : filter_(filter_of(plan)),
        order_(byte_order_of(plan["byte_order"]).value_or(ByteOrder::little)),
        encoder_(su_encoder(plan, order_)) {
    plan.require_traces();
    TimeAxis& time = plan.output().time;
    if (plan["samples"].present()) time.samples = plan["samples"].count();
    if (plan["dt"].present()) time.dt = plan["dt"].number();
    if (plan["start"].present()) set_start_times(plan.output(), std::array{plan["start"].number()});
    time_ = time;
  }

  void process(Step& step) const override {
    step.charge(4 * step.input().bytes());
    const Filtered result = run_filter(filter_, encoder_.encode(step.input()));
    if (!result.failure.empty()) fail(result, result.failure);
    Gather output = decode(result);
    for (const std::string& doubt : encoder_.doubts(step.input())) step.warn(doubt);
    if (overwrites_places(step.input(), output)) {
      step.warn(fmt::format(
          "{} has overwritten cdpx, cdpy, iline or xline, as Seismic Unix keeps d1, "
          "f1, d2 and f2 in their bytes; copy them to other headers before it, and back after it",
          filter_.arguments.front()));
    }
    if (output.trace_count() > 0 && has_own_values(step.input()) && !has_own_values(output)) {
      throw DataError(
          fmt::format("{} has overwritten bytes 233 to 240, by which traces keep the flow's own "
                      "headers; set those after it",
                      filter_.arguments.front()));
    }
    step.emit(std::move(output));
    // A program that comments on every gather must not flood the log.
    constexpr int most_passed_on = 10;
    if (const std::string said = tidy_message(result.messages);
        !said.empty() && passed_on_ < most_passed_on) {
      ++passed_on_;
      step.warn(fmt::format("{} says: {}", filter_.arguments.front(), said));
    }
  }

 private:
  [[noreturn]] void fail(const Filtered& result, const std::string& what) const {
    const std::string said = tidy_message(result.messages);
    const std::string message = fmt::format("{} {}{}", filter_.arguments.front(), what,
                                            said.empty() ? "" : "; it said: " + said);
    if (result.interrupted) throw SystemError(message);
    throw DataError(message);
  }

  Gather decode(const Filtered& result) const {
    const std::span<const std::byte> bytes = bytes_of(result.output);
    const std::size_t stride = TraceHeader::size + time_.samples * sizeof(float);
    MutableGather gather =
        MutableGather::uninitialized(bytes.size() / stride, time_.samples, time_.dt);
    for (std::size_t i = 0; i < gather.trace_count(); ++i) {
      const std::byte* stored = &bytes[i * stride];
      segy::trace::copy(stored, order_, &gather.header(i));
      const double interval = gather.header(i).get(keys::dt);
      if (static_cast<std::size_t>(gather.header(i).raw(keys::ns)) != time_.samples ||
          (interval != 0 && std::abs(interval - time_.dt * 1e6) >= 1)) {
        refuse_output(result, i * stride);
      }
      if (!decode_samples(stored + TraceHeader::size, SampleFormat::ieee, order_,
                          gather.trace(i))) {
        fail(result, fmt::format("gave a sample that is NaN or infinite in its trace {}", i + 1));
      }
    }
    if (bytes.size() % stride != 0) refuse_output(result, bytes.size() / stride * stride);
    return gather;
  }

  // The output is as planned up to `offset`.
  [[noreturn]] void refuse_output(const Filtered& result, std::size_t offset) const {
    const std::string_view rest = std::string_view(result.output).substr(offset);
    const std::string_view start = rest.substr(0, TraceHeader::size);
    if (start.find('\0') == std::string_view::npos) {
      fail(result, fmt::format("printed text, not SU traces: '{}'", tidy_message(start)));
    }
    if (offset == 0 && start.size() == TraceHeader::size) {
      const std::size_t samples = segy::trace::samples.load(bytes_of(start).data(), order_);
      const auto interval = segy::trace::interval.load(bytes_of(start).data(), order_);
      if (samples > 0 && rest.size() % (TraceHeader::size + samples * sizeof(float)) == 0) {
        fail(result,
             fmt::format("gave traces of {0} samples at {1:g} s, not {2} at {3:g} s; if it "
                         "should, set samples = {0} and dt = {1:g}",
                         samples, static_cast<double>(interval) / 1e6, time_.samples, time_.dt));
      }
    }
    fail(result, fmt::format("printed {}, which from byte {} on are not {} SU traces of {} samples",
                             counted(result.output.size(), "byte"), offset + 1, name_of(order_),
                             time_.samples));
  }

  Filter filter_;
  ByteOrder order_;
  SeismicEncoder encoder_;
  TimeAxis time_;
  mutable std::atomic<int> passed_on_ = 0;
};

NodeType declare_command() {
  using namespace types;
  return {
      .name = "command",
      .summary = "Pipes each gather through an outside program that speaks SU",
      .description =
          "Starts the program once for each gather, with no shell, and runs several at once. The "
          "program reads the gather as SU on standard input and prints any number of SU traces. If "
          "it fails, passes the timeout or prints anything else, the run fails with the program's "
          "own message. It runs with the user's rights.",
      .ports = {{"output", "what the program printed, as one gather"}},
      .parameters =
          {
              required("program", list(text()), "the program's name or path, then its arguments"),
              defaulted("timeout", real().above(0), 60, "the most seconds for one gather"),
              defaulted("byte_order", byte_order_type(), "little",
                        "of the SU traces; a Seismic Unix built with XDR needs \"big\""),
              optional("samples", integer().at_least(1).at_most(65535),
                       "the output's sample count, if the program changes it"),
              optional("dt", seconds().above(0).below(1),
                       "the output's sample interval, if the program changes it"),
              optional("start", seconds(),
                       "the time of the output's first sample, if the program changes it"),
          },
      .example = "program = [\"sugain\", \"agc=1\", \"wagc=0.5\"]\n",
      .make = construct<Command>,
  };
}

}  // namespace

GATHERFLOW_NODE(declare_command);

}  // namespace gatherflow
