#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "common/design_window.hpp"
#include "common/picture_file.hpp"
#include "common/trace_kinds.hpp"
#include "common/trace_shift.hpp"
#include "core/node_traits.hpp"
#include "core/positions.hpp"
#include "core/text.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/registry.hpp"
#include "statics/numerics/stack_power.hpp"
#include "statics/station_report.hpp"

namespace gatherflow::statics {
namespace {

Both<Place> stations_of(const TraceHeader& header) {
  const Ends ends = ends_of(header);
  return {ends.source, ends.receiver};
}

void require_midpoint_gathers(const Plan& plan) {
  plan.require_traces();
  const std::vector<Key>& keys = plan.input().gather_keys;
  const auto has = [&](Key key) { return std::ranges::count(keys, key) > 0; };
  const bool is_binned =
      has(keys::cdp) || has(keys::cdpx) || (has(keys::iline) && has(keys::xline));
  if (is_binned && !plan.input().single_traces) return;
  plan.refuse("", fmt::format("it needs midpoint gathers before stack, which '{}' does not give; "
                              "sort by cdp, or by iline and xline",
                              plan.input_name(0)));
}

Band band_of(const Plan& plan, const DesignWindow& window) {
  constexpr double fewest_shifts = 4;
  const double dt = plan.input().time.dt;
  const double most = plan["most"].number();
  if (window.longest() * dt < fewest_shifts * most) {
    plan.refuse("most",
                fmt::format("shifts of {:g} s cannot be told in a window of {:g} s; if they "
                            "are milliseconds, divide them by 1000",
                            most, window.longest() * dt));
  }
  return {static_cast<std::size_t>((window.span()[1] - window.span()[0]) / dt) + 2, most / dt};
}

class ResidualStatics : public TwoPassMap, public TraceForTrace {
 public:
  explicit ResidualStatics(Plan& plan)
      : stream_(plan.input()),
        most_(plan["most"].number()),
        window_(plan),
        band_(band_of(plan, window_)),
        shift_(stream_.time.dt),
        room_(plan.memory_allowance()),
        places_(plan.spool()),
        spectra_(plan.spool()),
        table_(plan.offer("statics", plan["table"], table_heading)),
        picture_(plan, "picture", "Shifts by station") {
    require_midpoint_gathers(plan);
  }

  void survey(Step& step) const override {
    const Gather& gather = step.input();
    warn_of_mixed_components(gather, step);
    Midpoint midpoint;
    std::vector<Both<Place>> idle;
    for (const std::size_t i : data_traces(gather)) {
      const TraceHeader& header = gather.header(i);
      if (!gather.is_live(i) && !ends_of(header).are_set()) continue;
      require_map_coordinates(header);
      (add_spectrum(gather, i, midpoint.spectra) ? midpoint.ends : idle)
          .push_back(stations_of(header));
    }
    RecordWriter places;
    places.put(centre_of(typical_header(gather), midpoint.ends));
    places.put_array(midpoint.ends);
    places.put_array(idle);
    step.write(places_, places.bytes());
    if (midpoint.ends.empty()) return;
    RecordWriter spectra;
    spectra.put_array(midpoint.ends);
    spectra.put_array(midpoint.spectra);
    step.write(spectra_, spectra.bytes());
  }

  void learn(Finish& surveyed) override try {
    layout_ = {};
    surveyed.read(places_, [&](RecordReader record) {
      const auto centre = record.take<Place>();
      if (const auto live = record.take_array<Both<Place>>(); !live.empty())
        layout_.add_gather(centre, live);
      for (const Both<Place>& ends : record.take_array<Both<Place>>()) layout_.add_idle(ends);
    });
    layout_.close();
    require_stations();
    const auto midpoints = [&](const std::function<void(Midpoint)>& visit) {
      surveyed.read(spectra_, [&](RecordReader record) {
        Midpoint midpoint{record.take_array<Both<Place>>(), {}};
        midpoint.spectra = record.take_array<Bins, AlignedAllocator<Bins>>();
        visit(std::move(midpoint));
      });
    };
    delays_ = find_delays(layout_, band_, midpoints, room_);
    shifts_ = delays_.by_station;
    for (std::vector<double>& side : shifts_) {
      for (double& shift : side) shift = 0 - shift * stream_.time.dt;  // never −0
    }
  } catch (const std::length_error&) {
    throw SystemError(fmt::format(
        "the gathers from one bin to the next in any direction take more than {}; raise --memory, "
        "shorten the window, or sort a volume line by line",
        format_bytes(room_)));
  }

  void process(Step& step) const override {
    if (!step.wants(0)) return;
    const Gather& gather = step.input();
    MutableGather out = MutableGather::copy_of(gather);
    for (const std::size_t i : live_traces(gather)) {
      const Both<Place> ends = stations_of(gather.header(i));
      double shift = 0;
      for (const std::size_t side : {0U, 1U})
        shift += shifts_[side][layout_.stations(side).find(ends[side]).value()];
      if (std::abs(shift) > most_) {
        step.count("traces held at the limit", 1);
        step.warn(
            "on some traces the stations' shifts add up to more than `most`; they are cut to it "
            "here, but not in the table. If they are many, raise it");
      }
      shift_.apply(std::clamp(shift, -most_, most_), gather.trace(i), out.trace(i), out.header(i));
    }
    step.emit(std::move(out));
  }

  void finish(Finish& finish) const override {
    finish.count("sources", std::ssize(shifts_[0]));
    finish.count("receivers", std::ssize(shifts_[1]));
    finish.total("likeness of a gather's traces, before", delays_.likeness_before);
    finish.total("likeness of a gather's traces, after", delays_.likeness_after);
    warn_of_doubts(finish);
    if (table_) finish.write(*table_, bytes_of(table_rows(layout_, shifts_)));
    if (picture_.is_wanted(finish))
      picture_.draw(finish, station_figure(layout_, shifts_, stream_.distance_unit));
  }

 private:
  // False if the trace has nothing in the window.
  bool add_spectrum(const Gather& gather, std::size_t trace, Spectrum& spectra) const {
    const TraceHeader& header = gather.header(trace);
    const SampleRange range = window_.on(header);
    const double lead = (header.start_time() - window_.span()[0]) / gather.dt() + range.begin;
    const auto start =
        static_cast<std::size_t>(std::clamp<double>(std::round(lead), 0, band_.size()));
    const std::span samples =
        gather.trace(trace).subspan(range.begin, std::min(range.size(), band_.size() - start));
    if (!gather.is_live(trace) || nonzero_range(samples).size() < 2) return false;
    spectra.resize(spectra.size() + band_.bands());
    band_.transform(samples, start, lead - start, std::span(spectra).last(band_.bands()));
    return true;
  }

  static Place centre_of(const TraceHeader& header, std::span<const Both<Place>> traces) {
    if (has_bin_centre(header)) return bin_centre_of(header);
    Place sum = 0;
    for (const Both<Place>& ends : traces) sum += ends[0] + ends[1];
    return sum / (2.0 * std::max<std::size_t>(traces.size(), 1));
  }

  // The share of the live traces whose station on this side has no other.
  double lone_share(std::size_t side) const {
    double lone = 0;
    double traces = 0;
    for (const Stations::Station& station : layout_.stations(side).all()) {
      lone += station.traces == 1 ? 1 : 0;
      traces += static_cast<double>(station.traces);
    }
    return lone / traces;
  }

  void require_stations() const {
    if (layout_.gathers() == 0) throw DataError("no trace is live within the window");
    for (const std::size_t side : {0U, 1U}) {
      const char* keys = side == 0 ? "sx and sy" : "gx and gy";
      if (layout_.stations(side).all().size() == 1) {
        throw DataError(fmt::format(
            "stations are known by their coordinates, but {} are the same on every trace; set them "
            "with a headers node",
            keys));
      }
      if (lone_share(side) > 0.5) {
        throw DataError(
            fmt::format("most traces have {} that no other shares, so there are no stations to "
                        "solve for; round them to the stations' places with a headers node",
                        keys));
      }
    }
  }

  void warn_of_doubts(Notes& notes) const {
    constexpr double least_likeness = 0.03;
    if (delays_.likeness_after >= least_likeness) return;
    notes.warn(
        "the traces of a gather are hardly alike, so the shifts may be those of noise; the gathers "
        "must be flat, after nmo, and the window on good reflections");
  }

  Stream stream_;
  double most_;
  DesignWindow window_;
  Band band_;
  TraceShift shift_;
  std::size_t room_;
  Output places_;
  Output spectra_;
  std::optional<Output> table_;
  PictureFile picture_;
  Layout layout_;
  Delays delays_;
  Both<std::vector<double>> shifts_;  // in seconds
};

NodeType declare_residual_statics() {
  using namespace types;
  return {
      .name = "residual_statics",
      .summary = "Finds and applies the shifts of sources and receivers that stack best",
      .description =
          "It takes midpoint gathers after nmo, of a line or a volume, and knows stations by sx, "
          "sy, gx and gy. What changes over more than a spread's length cannot be told from "
          "structure, and stays. A `shift` takes the result as `by = { from = NODE }`, for the "
          "traces before nmo.",
      .ports = {{"output", "the shifted traces"}},
      .parameters = {required("most", seconds().above(0),
                              "the longest shift of a trace, either way"),
                     DesignWindow::parameter("the times that are compared"),
                     optional("table", output_file(),
                              "a CSV file of the shifts by station, for shift"),
                     optional("picture", output_file(),
                              "a .png or .svg file with them, along the line or on maps")},
      .example = "most = 0.03\nwindow = [0.5, 2.0]\ntable = \"statics.csv\"",
      .holds_memory = true,
      .make = construct<ResidualStatics>,
  };
}

GATHERFLOW_NODE(declare_residual_statics);

}  // namespace
}  // namespace gatherflow::statics
