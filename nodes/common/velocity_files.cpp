#include "common/velocity_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/file.hpp"
#include "core/positions.hpp"
#include "core/units.hpp"
#include "formats/column_names.hpp"
#include "formats/text_file.hpp"
#include "formats/velocity_decks.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow {
namespace {

Column interval_column(bool is_declared) {
  Column column{
      "vint",
      {"intervalvelocity", "intervalvel", "vinterval", "intvel", "velint", "velocityinterval"},
      Column::Quantity::velocity};
  if (is_declared) column.aliases.insert(column.aliases.end(), {"velocity", "v", "vel"});
  return column;
}

double label_of(const TraceHeader& header, Key key) {
  if (key.scale == Key::Scale::none) return header.get(key);
  const MapPoint place = place_of_trace(header).value_or(0);
  return key == keys::cdpx ? place.real() : place.imag();
}

bool is_seismic(const std::string& path) { return !is_stream(path) && !is_text_file(path); }

}  // namespace

Type velocity_file_type() {
  using namespace types;
  return table(
      {required("file", input_file(), "as when it is named alone"),
       defaulted("interval", either({boolean(), one_of({"tops"})}), false,
                 "it holds interval velocities, each down to its two-way time or with \"tops\" "
                 "from there on; they are converted to rms"),
       optional("by", one_of({"cdp", "sp", "ep", "fldr", "iline", "xline"}),
                "the header that a card's number stands for, or that places a section's traces")});
}

VelocityFile::VelocityFile(const Value& parameter, const Column& time,
                           const std::vector<Column>& places, Notes& notes)
    : name(parameter.is_text() ? parameter.text() : parameter["file"].text()) {
  if (parameter.is_table()) {
    has_tops = parameter["interval"].is_text();
    is_interval = has_tops || parameter["interval"].boolean();
  }
  const Value by = parameter.is_table() ? parameter["by"] : Value();
  is_seismic(name) ? read_section(by, places, notes) : read_text(by, time, places, notes);
}

void VelocityFile::read_text(const Value& by, const Column& time, const std::vector<Column>& places,
                             Notes& notes) {
  const std::string text = read_text_file(name, max_table_bytes);
  const auto read_table = [&](const Column& values) {
    std::vector<Column> columns{time, values};
    columns.insert(columns.end(), places.begin(), places.end());
    table = NumberTable::parse_or_name(text, name, columns);
    column = values.name;
  };
  try {
    read_table(is_interval ? interval_column(true) : usual_column("velocity"));
  } catch (const DataError& fault) {
    if (std::optional<VelocityDeck> deck = read_velocity_deck(text, name)) {
      if (by.present()) deck->place_by(by.key());
      for (const std::string& doubt : deck->doubts) notes.warn(doubt);
      table = deck->table();
      return;
    }
    try {
      read_table(interval_column(false));
      is_interval = true;
    } catch (const DataError&) {
      throw fault;
    }
  }
  if (by.present())
    throw DataError(name + " is a table, whose heading tells the place; leave out by");
}

void VelocityFile::read_section(const Value& by, const std::vector<Column>& places, Notes& notes) {
  const SeismicFile& file = section.emplace(name);
  for (const std::string& warning : file.warnings()) notes.warn(warning);
  std::vector<Key> labels;
  for (const Column& place : places) {
    if (!by.present() || by.text() == place.name) labels.push_back(Value(place.name).key());
  }
  std::vector<unsigned> traces;
  std::vector<std::vector<double>> values(labels.size());
  for (unsigned trace = 0; trace < file.trace_count(); ++trace) {
    throw_if_cancelled();
    const Gather one = file.read(trace, 1);
    if (!one.is_live(0)) continue;
    for (const float value : one.trace(0)) {
      if (value == 0 || value >= 100) continue;
      const std::optional<std::string> slip =
          value < 0 ? fmt::format("{:g} cannot be a velocity", value) : velocity_slip(value);
      if (slip) throw DataError(fmt::format("{}, trace {}: {}", name, trace + 1, *slip));
    }
    traces.push_back(trace + 1);
    for (std::size_t k = 0; k < labels.size(); ++k)
      values[k].push_back(label_of(one.header(0), labels[k]));
  }
  if (traces.empty()) throw DataError(name + " has no velocities, as all its traces are dead");
  table = NumberTable(name, std::move(traces));
  for (std::size_t k = 0; k < labels.size(); ++k)
    table.add_column({std::string(labels[k].name)}, std::move(values[k]));
}

// Zeros stand where a package had no velocity.
std::vector<PiecewiseLinear::Point> VelocityFile::picks_of(std::size_t row) const {
  const Gather one = section.value().read(table.where(row).line - 1, 1);
  // As a layer, a sample reaches halfway to the next.
  const double start = one.header(0).start_time() + (is_interval && !has_tops ? one.dt() / 2 : 0);
  std::vector<PiecewiseLinear::Point> picks;
  for (std::size_t i = 0; i < one.sample_count(); ++i) {
    if (const float value = one.trace(0)[i]; value > 0)
      picks.push_back({start + one.dt() * i, value});
  }
  if (picks.empty()) throw DataError(name + " has changed during the run");
  return picks;
}

}  // namespace gatherflow
