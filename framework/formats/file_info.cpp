#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/file_pattern.hpp"
#include "core/json.hpp"
#include "core/positions.hpp"
#include "core/text.hpp"
#include "formats/file_doubts.hpp"
#include "formats/header_watch.hpp"
#include "formats/segy.hpp"
#include "formats/text_header.hpp"
#include "formats/trace_reader.hpp"
#include "gatherflow/describe.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

struct HeaderRange {
  Key key;
  double lowest = 0;
  double highest = 0;
};

struct FileFacts {
  std::string name;
  Layout layout;
  TimeAxis time = {};  ///< from the earliest start
  double latest_start = 0;
  std::uint64_t traces = 0;
  std::size_t files = 1;
  std::size_t records = layout.recorded.records.size();
  TraceHeader first = {};
  std::vector<HeaderRange> ranges = {};  ///< of the headers that are not always zero

  std::string_view stored_text() const {
    return segy::as_text(std::as_bytes(std::span(layout.file_headers.text)));
  }
  std::size_t extended_texts() const {
    return layout.file_headers.extended.size() / segy::text_bytes;
  }
  double end() const { return time.end() + latest_start - time.start; }
  const char* kind() const {
    return std::array{"SEG-Y", "SU", "SEG-D", "SEG-2"}[static_cast<std::size_t>(layout.kind)];
  }
};

void scan_headers(TraceReader& reader, FileFacts& facts) {
  reader.release();
  HeaderWatch watch;
  bool has_data = false;
  for (TraceHeader header; reader.header(facts.traces, header); ++facts.traces) {
    for (std::string& doubt : watch.see(header, facts.layout, {}))
      facts.layout.warnings.push_back(std::move(doubt));
    if (!header.is_auxiliary()) {
      const double start = header.start_time();
      facts.time.start = has_data ? std::min(facts.time.start, start) : start;
      facts.latest_start = has_data ? std::max(facts.latest_start, start) : start;
      has_data = true;
    }
    if (facts.traces == 0) {
      facts.first = header;
      for (const Key key : Key::all())
        facts.ranges.push_back({key, header.get(key), header.get(key)});
    }
    for (HeaderRange& range : facts.ranges) {
      const double value = header.raw(range.key) == 0 ? 0 : header.get(range.key);
      range.lowest = std::min(range.lowest, value);
      range.highest = std::max(range.highest, value);
    }
  }
}

// A damaged file is described as far as it goes, since that is when a description is wanted most.
FileFacts examine(const std::filesystem::path& path) {
  ByteWindow bytes(path);
  FileFacts facts{bytes.name(), decide_layout(bytes)};
  std::vector<std::string>& warnings = facts.layout.warnings;
  if (facts.layout.ambiguity) warnings.push_back(*facts.layout.ambiguity);
  if (facts.layout.damage) warnings.push_back(*facts.layout.damage);
  if (facts.layout.leftover > 0) {
    warnings.push_back(fmt::format("it is cut off {} into trace {}",
                                   counted(facts.layout.leftover, "byte"),
                                   facts.layout.trace_count.value_or(0) + 1));
  }
  facts.time = {facts.layout.samples, facts.layout.dt};
  try {
    TraceReader reader(std::move(bytes), {}, facts.layout);
    facts.time = reader.time();
    facts.latest_start = facts.time.start;
    scan_headers(reader, facts);
  } catch (const DataError& error) {
    warnings.push_back(fmt::format("the ranges cover the first {} only: {}",
                                   counted(facts.traces, "trace"), error.what()));
  }
  facts.traces = facts.layout.trace_count.value_or(facts.traces);
  if (has_angles(facts.first)) {
    warnings.emplace_back("its coordinates are angles (counit), so they give no distances or bins");
  }
  return facts;
}

void join_facts(FileFacts& all, const FileFacts& next) {
  ++all.files;
  all.traces += next.traces;
  all.records += next.records;
  all.time = {std::max(all.time.samples, next.time.samples), all.time.dt,
              std::min(all.time.start, next.time.start)};
  all.latest_start = std::max(all.latest_start, next.latest_start);
  if (all.ranges.empty()) all.ranges = next.ranges;
  for (std::size_t k = 0; k < next.ranges.size(); ++k) {
    all.ranges[k].lowest = std::min(all.ranges[k].lowest, next.ranges[k].lowest);
    all.ranges[k].highest = std::max(all.ranges[k].highest, next.ranges[k].highest);
  }
}

// The layout is that of the first file that can be read.
FileFacts examine_together(const std::vector<std::string>& paths) {
  std::optional<FileFacts> all;
  FileDoubts doubts;
  std::vector<std::string> faults;
  for (const std::string& path : paths) {
    try {
      const FileFacts facts = examine(path);
      for (const std::string& text : facts.layout.warnings) doubts.add(path, text);
      if (all) {
        join_facts(*all, facts);
      } else {
        all = facts;
      }
      if (facts.time.dt != all->time.dt)
        doubts.add(path, fmt::format("its interval is {:g} ms", facts.time.dt * 1000));
    } catch (const Error& error) {
      faults.emplace_back(error.what());
    }
  }
  if (!all) throw DataError(faults.front());
  all->name = fmt::format("{} to {}", paths.front(), paths.back());
  all->layout.warnings = doubts.lines();
  all->layout.warnings.insert(all->layout.warnings.begin(), faults.begin(), faults.end());
  return *all;
}

std::string as_json(const FileFacts& facts) {
  const Layout& layout = facts.layout;
  nlohmann::ordered_json json;
  json["file"] = facts.name;
  json["files"] = facts.files;
  json["format"] = facts.kind();
  json["byte_order"] = layout.order == ByteOrder::big ? "big" : "little";
  json["sample_format"] =
      layout.is_recorded() ? layout.recorded.format : facts_of(layout.format).name;
  json["traces"] = facts.traces;
  json["samples"] = facts.time.samples;
  json["dt"] = facts.time.dt;
  json["start"] = facts.time.start;
  json["latest_start"] = facts.latest_start;
  json["end"] = facts.end();
  if (layout.kind != FileKind::su) {
    json["revision"] = layout.revision;
    json["distance_unit"] = layout.distance_unit;
    json["trace_header_extensions"] = layout.extensions;
    json["extended_text_headers"] = facts.extended_texts();
    json["text_encoding"] = name_of(encoding_of_header(facts.stored_text()));
    json["text"] = cards_of(facts.stored_text());
  }
  json["headers"] = nlohmann::ordered_json::object();
  for (const auto& [key, lowest, highest] : facts.ranges) {
    json["headers"][std::string(key.name)] = {lowest, highest};
  }
  json["reasons"] = layout.reasons;
  json["warnings"] = layout.warnings;
  return text_of(json);
}

std::string section(const std::string& title, const std::vector<std::string>& lines) {
  return lines.empty() ? "" : "\n" + title + "\n  " + join(lines, "\n  ") + "\n";
}

std::string as_page(const FileFacts& facts) {
  const Layout& layout = facts.layout;
  std::string page = facts.name + "\n";
  const auto row = [&](std::string_view label, std::string_view value) {
    page += fmt::format("  {:<13} {}\n", label, value);
  };
  if (facts.files > 1) row("files", std::to_string(facts.files));
  row("format", facts.kind() + (layout.revision.empty() ? "" : ", revision " + layout.revision));
  row("byte order", name_of(layout.order));
  row("sample format",
      layout.is_recorded() ? layout.recorded.format : facts_of(layout.format).description);
  if (layout.kind == FileKind::segd) row("records", std::to_string(facts.records));
  row("traces", std::to_string(facts.traces));
  row("time axis",
      fmt::format("{} at {:g} ms, from {:g} to {:g} s", counted(facts.time.samples, "sample"),
                  facts.time.dt * 1000, facts.time.start, facts.end()));
  if (facts.latest_start > facts.time.start) {
    row("delays", fmt::format("the traces start between {:g} and {:g} s", facts.time.start,
                              facts.latest_start));
  }
  if (!layout.distance_unit.empty()) row("distances", layout.distance_unit);
  if (layout.extensions > 0)
    row("trace headers", counted(layout.extensions, "extension") + " each");
  if (facts.extended_texts() > 0) row("extended text", counted(facts.extended_texts(), "block"));

  std::vector<std::string> ranges;
  for (const auto& [key, lowest, highest] : facts.ranges) {
    ranges.push_back(fmt::format("{:<7} {}", key.name, lowest) +
                     (highest == lowest ? "" : fmt::format(" to {}", highest)));
  }
  std::vector<std::string> cards = cards_of(facts.stored_text());
  const std::size_t blank_size = layout.is_recorded() ? std::string_view("C40").size() : 0;
  while (!cards.empty() && cards.back().size() <= blank_size) cards.pop_back();
  const std::string_view encoding = name_of(encoding_of_header(facts.stored_text()));
  return printable(page + section("Read so because", layout.reasons) +
                   section("Warnings", layout.warnings) +
                   section("Trace headers that are not zero, with scalars applied", ranges) +
                   section(layout.is_recorded() ? "Text header that SEG-Y would get"
                                                : fmt::format("Text header ({})", encoding),
                           cards));
}

}  // namespace

std::string describe_seismic_files(const std::vector<std::string>& patterns, bool json) {
  std::vector<std::string> paths;
  for (const std::string& pattern : patterns) {
    const std::vector<std::string> files = files_matching(pattern);
    if (files.empty()) throw SystemError("no file matches " + pattern);
    paths.insert(paths.end(), files.begin(), files.end());
  }
  if (paths.empty()) throw SystemError("no file is named");
  FileFacts facts = paths.size() == 1 ? examine(paths[0]) : examine_together(paths);
  std::erase_if(facts.ranges,
                [](const HeaderRange& range) { return range.lowest == 0 && range.highest == 0; });
  return json ? as_json(facts) : as_page(facts);
}

}  // namespace gatherflow
