#include "deconvolve/q_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "common/given_table.hpp"
#include "core/text.hpp"
#include "deconvolve/stack_spectra.hpp"
#include "formats/column_names.hpp"
#include "formats/text_file.hpp"

namespace gatherflow::deconvolution {

Type QModel::type() {
  const Type q = types::real().above(0);
  return types::either(
      {q, types::list(types::tuple({types::seconds(), q})).ascending(), types::one_of({"none"}),
       types::input_file(), types::estimate(),
       types::table({required("estimate", types::input_file(),
                              "A stack to estimate one Q from, by up to 512 of its traces.")})});
}

std::string QModel::forms() {
  return "A number; `[[time, q], ...]`, the interval Q from each time down; a CSV file with the "
         "columns time, q and optionally a place; a seismic file of interval Q; "
         "`{ from = NODE }`, an `estimate_q` of this run; `{ estimate = FILE }`; or \"none\".";
}

QModel::QModel(Plan& plan) : time_(plan.input().time) {
  plan.require_traces();
  const Value& q = plan["q"];
  if (is_estimate(q)) {
    read_table(plan);
    return;
  }
  if (q.is_text() && q.text() != "none") {
    path_ = q.text();
    is_text_file(path_) ? read_table(plan) : open_section(plan.notes());
    return;
  }
  std::vector<QLayer>& layers = layers_.emplace_back();
  if (q.is_number()) layers = {{0, q.number()}};
  if (q.is_table()) {
    const WindowSpectra spectra = file_spectra(q["estimate"].text(), plan.notes());
    layers = {estimate_layers(spectra, {0}, plan.notes()).front().layer};
  }
  if (q.is_list()) {
    for (const auto& [time, value] : q.pairs()) layers.push_back({time, value});
  }
}

void QModel::read_table(Plan& plan) {
  const std::optional<NumberTable> given =
      Places::read_table(plan["q"], "Q", {usual_column("time"), usual_column("q")}, plan);
  if (!given) return layers_.resize(1);
  const NumberTable& table = *given;
  places_ = Places(table, plan.notes());
  layers_.resize(places_.count());
  for (std::size_t row = 0; row < table.row_count(); ++row) {
    const QLayer layer{table["time"][row], table["q"][row]};
    if (layer.q <= 0) table.refuse(row, fmt::format("Q must be positive, not {:g}", layer.q));
    std::vector<QLayer>& layers = layers_[places_.of_row(row)];
    const auto place = std::ranges::lower_bound(layers, layer.time, {}, &QLayer::time);
    if (place != layers.end() && place->time == layer.time) {
      refuse_repeat(table, row,
                    fmt::format("Q is given twice for {:g} s at one place", layer.time));
    }
    layers.insert(place, layer);
  }
}

// Traces are matched by the first headers that tell the section's traces apart.
void QModel::open_section(Notes& notes) {
  section_ = open_noted(path_, notes);
  if (std::abs(section_->time().dt / time_.dt - 1) > 1e-6) {
    throw DataError(fmt::format(
        "{}: the Q section does not match the data: its sample interval is {:g} s, not {:g} s",
        path_, section_->time().dt, time_.dt));
  }
  section_layers(0, std::nullopt);
  if (section_->trace_count() == 1) return;
  const std::array<std::vector<Key>, 3> choices = {
      {{keys::iline, keys::xline}, {keys::cdp}, {keys::tracl}}};
  for (const std::vector<Key>& choice : choices) {
    section_keys_ = choice;
    section_index_.clear();
    // Most wrong choices show in the first two traces, which spares a pass over a volume.
    if (address_of(section_->header(0)) == address_of(section_->header(1))) continue;
    for (std::uint64_t i = 0; i < section_->trace_count(); ++i) {
      section_index_.emplace_back(address_of(section_->header(i)), i);
    }
    std::ranges::sort(section_index_);
    const auto address = [](const auto& entry) { return entry.first; };
    if (std::ranges::adjacent_find(section_index_, {}, address) == section_index_.end()) return;
  }
  throw DataError(path_ +
                  ": the Q section cannot be matched to the data: its traces must differ in iline "
                  "and xline, in cdp or in tracl");
}

QModel::Address QModel::address_of(const TraceHeader& header) const {
  return {header.raw(section_keys_.front()), header.raw(section_keys_.back())};
}

std::vector<QLayer> QModel::section_layers(std::uint64_t index,
                                           std::optional<double> start_time) const {
  const Gather trace = section_->read(index, 1);
  const TimeAxis have{trace.sample_count(), time_.dt, trace.header(0).start_time()};
  const TimeAxis need{time_.samples, time_.dt, start_time.value_or(have.start)};
  if (have.start > need.start + time_.dt / 2 || have.end() < need.end() - time_.dt / 2) {
    throw DataError(fmt::format(
        "{}: trace {}: the Q section does not match the data: its {} samples run from {:g} to {:g} "
        "s, and the data's {} from {:g} to {:g} s",
        path_, index + 1, have.samples, have.start, have.end(), need.samples, need.start,
        need.end()));
  }
  std::vector<QLayer> layers;
  for (std::size_t i = 0; i < have.samples; ++i) {
    const QLayer layer{have.start + have.dt * static_cast<double>(i), trace.trace(0)[i]};
    if (layer.q <= 0) {
      throw DataError(fmt::format("{}: trace {}: Q must be positive, but it is {:g} at {:g} s",
                                  path_, index + 1, layer.q, layer.time));
    }
    layers.push_back(layer);
  }
  return layers;
}

QModel::Place QModel::place_of(const TraceHeader& header) const {
  if (!section_) return {header.start_time(), places_.at(header)};
  if (section_keys_.empty()) return {header.start_time(), Blend::only(0)};
  const Address address = address_of(header);
  const auto found = std::ranges::lower_bound(section_index_, std::pair(address, std::uint64_t{0}));
  if (found == section_index_.end() || found->first != address) {
    std::vector<std::string> parts;
    for (const Key key : section_keys_) {
      parts.push_back(fmt::format("{} {}", key.name, header.raw(key)));
    }
    throw DataError(fmt::format("{}: the Q section does not match the data: none of its {} has {}",
                                path_, counted(section_->trace_count(), "trace"),
                                join(parts, ", ")));
  }
  return {header.start_time(), Blend::only(found->second)};
}

std::vector<double> QModel::loss_at(const Place& place) const {
  // The loss, and so 1/Q, is linear between places.
  std::vector<double> loss(time_.samples);
  for (const Blend::Term& term : place.blend) {
    const std::vector<double> part = absorption_loss(
        section_ ? section_layers(term.index, place.start_time) : layers_[term.index],
        place.start_time, time_.dt, time_.samples);
    std::ranges::transform(loss, part, loss.begin(),
                           [&](double sum, double more) { return sum + term.weight * more; });
  }
  return loss;
}

std::vector<QLayer> QModel::typical_layers() const {
  if (section_) return section_layers(section_->trace_count() / 2, std::nullopt);
  return layers_[layers_.size() / 2];
}

}  // namespace gatherflow::deconvolution
