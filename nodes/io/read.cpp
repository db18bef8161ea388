// read: gathers from seismic files, or from a pipe.
#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "core/file_pattern.hpp"
#include "core/stream_facts.hpp"
#include "gatherflow/registry.hpp"
#include "io/byte_order.hpp"
#include "io/gather_reader.hpp"
#include "io/header_places.hpp"

namespace gatherflow {
namespace {

// Stands in for a pipe under `check`, which must not consume it.
class UnreadPipe : public Source {
 public:
  std::optional<Gather> next() override { return std::nullopt; }
};

std::optional<SampleFormat> format_of(const Value& name) {
  return name.present() ? sample_format_named(name.text()) : std::nullopt;
}

ReadOptions options_of(const Plan& plan) {
  ReadOptions options;
  options.hints.format = format_of(plan["sample_format"]);
  options.hints.order = byte_order_of(plan["byte_order"]);
  options.hints.sample_order = byte_order_of(plan["sample_order"]);
  if (plan["samples"].is_number()) options.hints.samples = plan["samples"].count();
  options.hints.varying = plan["samples"].is_text();
  if (plan["dt"].present()) options.hints.dt = plan["dt"].number();
  options.zero_non_finite = plan["non_finite"].text() == "zero";
  options.keep_truncated = plan["truncated"].text() == "keep";
  options.weighting = plan["weighting"].boolean();
  options.mappings = header_places(plan);
  return options;
}

GatherChoice choice_of(const Plan& plan, const Grouping& grouping) {
  GatherChoice choice{.first = plan["first"].count(), .every = plan["every"].count()};
  if (plan["last"].present()) choice.last = plan["last"].count();
  if (choice.last < choice.first) plan.refuse("last", "it is less than first; exchange them");
  if (!plan["range"].present()) return choice;
  const auto [low, high] = plan["range"].pair();
  if (grouping.keys.empty()) {
    plan.refuse("range", "it needs gathers by a header; use first and last, or set gather");
  }
  if (high < low) plan.refuse("range", "give the lower value first");
  choice.range = {low, high};
  return choice;
}

std::unique_ptr<Node> make_reader(Plan& plan) {
  const std::vector<std::string> paths = files_named_by(plan["path"]);
  if (paths.empty()) plan.refuse("path", "no file matches it");
  ReadOptions options = options_of(plan);
  Grouping grouping = Grouping::from(plan["gather"]);
  const GatherChoice choice = choice_of(plan, grouping);
  Notes& notes = plan.notes();

  Stream& stream = plan.output();
  grouping.describe(stream);
  if (plan.only_checking() && ByteWindow::names_a_pipe(paths.front())) {
    stream.time = {options.hints.samples.value_or(8001), options.hints.dt.value_or(0.001)};
    notes.warn(fmt::format("a pipe is left unread, so {} samples at {:g} s are assumed",
                           stream.time.samples, stream.time.dt));
    return std::make_unique<UnreadPipe>();
  }
  TraceReader traces(paths, std::move(options),
                     [&notes](const std::string& warning) { notes.warn(warning); });
  stream.time = traces.time();
  const std::vector<TraceHeader> probes = traces.probe();
  describe_from_probes(stream, probes);
  if (traces.layout().is_recorded() && !plan.given("gather")) {
    grouping = Grouping::from(Value("fldr"));
    grouping.describe(stream);
  } else if (plan["gather_of_stack"].present() && have_one_value(probes, keys::offset)) {
    grouping = Grouping::from(plan["gather_of_stack"]);
    grouping.describe(stream);
    if (choice.range)
      plan.refuse("range", "the file is a stack, whose gathers have no key; use first and last");
    notes.warn(
        fmt::format("{} has one offset throughout, so it is read as a stack, {} traces at a time",
                    paths.front(), grouping.traces));
  }
  note_constants(stream, probes, traces.size().has_value());  // of a pipe only the start is seen
  stream.distance_unit = traces.layout().distance_unit;
  stream.file_headers = traces.layout().file_headers;
  return std::make_unique<GatherReader>(std::move(traces), std::move(grouping), choice,
                                        plan.memory_budget(), notes);
}

Type number_format() {
  Type names = types::one_of({});
  for (const SampleFormatFacts& facts : sample_formats()) {
    names.literals.emplace_back(std::string(facts.name));
  }
  return names;
}

NodeType declare_read() {
  using namespace types;
  const Type from_one = integer().at_least(1);

  return {
      .name = "read",
      .summary = "Reads gathers from SEG-Y, SU, SEG-D or SEG-2",
      .description =
          "Reads SEG-Y revisions 0 to 2.1 and SU, in either byte order, and recorders' SEG-D and "
          "SEG-2, in millivolts. The layout is decided from "
          "the content, not the name; `gatherflow info` shows how. A list of files is read as if "
          "they were joined. Gathers that are not chosen are not decoded.",
      .inputs = no_inputs,
      .ports = {{"output", "the gathers, in file order"}},
      .parameters =
          {
              required("path", either({input_file().or_standard_stream(), list(input_file())}),
                       "a file, a pattern such as \"shots/*.segd\", a list of those, or \"-\" for "
                       "standard input"),
              defaulted("gather", Grouping::type(), "cdp",
                        "the headers that are equal throughout a gather, a number of traces, or "
                        "\"all\" for one gather; a recorder's files go by fldr unless it is given"),
              optional("gather_of_stack", from_one,
                       "a number of traces that replaces `gather` if all traces have one offset, "
                       "for a flow that takes gathers or a stack"),
              optional("range", tuple({real(), real()}),
                       "takes only gathers whose first key lies in [low, high]"),
              defaulted("first", from_one, 1,
                        "the first gather to take, counted from 1 within the range"),
              optional("last", from_one, "the last gather to take, counted likewise"),
              defaulted("every", from_one, 1, "takes every n-th gather from the first on"),
              optional(
                  "headers",
                  header_places_type((1 + max_extensions) * TraceHeader::size, number_format()),
                  "headers that the file keeps in other bytes than the standard's"),
              optional("sample_format", number_format(), "overrides the file's sample format"),
              optional("byte_order", byte_order_type(), "overrides the byte order found"),
              optional("sample_order", byte_order_type(),
                       "the samples' byte order, where it is not the headers'"),
              defaulted(
                  "weighting", boolean(), true,
                  "scales integer samples by their trace weighting factor, trwf, and clears it"),
              optional("samples", either({from_one.at_most(max_samples), one_of({"varying"})}),
                       "overrides the sample count of every trace; \"varying\" believes each "
                       "trace's own header"),
              optional("dt", seconds().above(0).below(1),
                       "overrides the sample interval, or chooses among those of SEG-D"),
              defaulted("non_finite", one_of({"error", "zero"}), "error",
                        "what becomes of a sample that is NaN or infinite"),
              defaulted("truncated", one_of({"error", "keep"}), "error",
                        "\"keep\" takes the whole traces of a file that is cut off, or of a "
                        "recorder's up to any damage"),
          },
      .example = "path = \"line.sgy\"\ngather = \"cdp\"\nevery = 10\n",
      .make = make_reader,
  };
}

}  // namespace

GATHERFLOW_NODE(declare_read);

}  // namespace gatherflow
