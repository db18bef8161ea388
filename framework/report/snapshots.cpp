#include "report/snapshots.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "drawing/section_charts.hpp"

namespace gatherflow::report {
namespace {

using namespace drawing;

// A section with what decides its scale.
struct Measured {
  const Exhibit* exhibit;
  std::optional<Section> section = {};
  double clip = 0;
  Stream stream = {};  // as the section shows it
};

std::vector<Measured> measure(const std::vector<Exhibit>& exhibits) {
  std::vector<Measured> all;
  for (const Exhibit& exhibit : exhibits) {
    Measured one{&exhibit};
    if (exhibit.gather.trace_count() > 0) {
      one.section = make_section(exhibit.gather, *exhibit.stream, {.pixel_rows = usual_pixel_rows});
      one.stream = as_drawn(*exhibit.stream, *one.section);
      one.clip = usual_clip(*one.section, one.stream);
    }
    all.push_back(std::move(one));
  }
  return all;
}

Chart chart_of(Measured& one, double clip) {
  const Stream& stream = one.stream;
  Chart chart{.paint = [](Canvas&, const Frame&) {}};
  if (one.section && one.section->positions.size() == 1) {
    chart = trace_chart(std::move(*one.section), stream.quantity, std::max(clip, one.clip));
  } else if (one.section) {
    chart = density_chart(std::move(*one.section), scale_for(stream, clip));
    chart.width = 330;
  }
  chart.title = one.exhibit->title;
  chart.height = 440;
  return chart;
}

std::vector<Chart> charts_of(std::vector<Measured> all, bool shared) {
  std::vector<double> clips;
  for (const Measured& one : all) {
    clips.push_back(one.clip);
    for (const Measured& other : all) {
      // A lone trace is scaled to its peak, which would leave a gather pale.
      if (shared && of_one_kind(one.stream, other.stream) &&
          (other.exhibit->gather.trace_count() > 1 || one.exhibit->gather.trace_count() == 1)) {
        clips.back() = std::max(clips.back(), other.clip);
      }
    }
  }
  std::vector<Chart> charts;
  for (std::size_t i = 0; i < all.size(); ++i) charts.push_back(chart_of(all[i], clips[i]));
  share_axes(charts);
  return charts;
}

bool same_traces(const Gather& a, const Gather& b) {
  const auto same_place = [](const TraceHeader& x, const TraceHeader& y) {
    return std::ranges::all_of(std::array{keys::cdp, keys::offset, keys::delrt},
                               [&](Key key) { return x.get(key) == y.get(key); });
  };
  return a.trace_count() > 0 && a.sample_count() == b.sample_count() && a.dt() == b.dt() &&
         std::ranges::equal(a.headers(), b.headers(), same_place);
}

}  // namespace

Exhibit difference_of(const Exhibit& a, const Exhibit& b) {
  if (!of_one_kind(*a.stream, *b.stream) || a.stream->non_negative ||
      !same_traces(a.gather, b.gather)) {
    return {a.title, {}, a.stream};
  }
  MutableGather difference = MutableGather::like(a.gather);
  std::ranges::transform(a.gather.samples().values(), b.gather.samples().values(),
                         difference.samples().data(), std::minus{});
  return {a.title, std::move(difference), a.stream};
}

bool repeats_its_feeder(const std::vector<NodeSummary>& nodes, const NodeSummary& node) {
  if (!node.ports.empty()) return false;
  // A node that passes its input on has no snapshots.
  for (const NodeSummary* fed = &node; !fed->inputs.empty();) {
    const Connection& input = fed->inputs[0];
    const auto feeder = std::ranges::find(nodes.data(), fed, input.node, &NodeSummary::name);
    if (feeder == fed || feeder->ports.empty() || feeder->ports[0] != input.port) return false;
    if (!feeder->snapshots.empty()) return true;
    if (feeder->gathers != node.gathers) return false;
    fed = feeder;
  }
  return false;
}

std::vector<Chart> charts_on_one_scale(const std::vector<Exhibit>& exhibits) {
  return charts_of(measure(exhibits), true);
}

Figure snapshot_figure(const NodeSummary& node, const Snapshot& snapshot) {
  const Gather& after = snapshot.after;
  if (after.trace_count() > 0 &&
      std::ranges::equal(snapshot.before.samples().values(), after.samples().values())) {
    return {.charts = charts_on_one_scale({{"No sample changed", after, &node.output}})};
  }
  const bool both = snapshot.before.trace_count() > 0 && snapshot.after.trace_count() > 0;
  std::vector<Exhibit> exhibits{{both ? "Before" : "Input", snapshot.before, &node.input},
                                {both ? "After" : "Output", snapshot.after, &node.output}};
  exhibits.push_back(difference_of(exhibits[0], exhibits[1]));
  exhibits.back().title = "Difference";
  std::erase_if(exhibits, [](const Exhibit& one) { return one.gather.trace_count() == 0; });
  std::vector<Measured> all = measure(exhibits);

  // After a gain, one scale would leave the other side blank.
  constexpr double greatest_contrast = 10;
  const bool rescaled = both && std::min(all[0].clip, all[1].clip) > 0 &&
                        std::abs(std::log(all[0].clip / all[1].clip)) > std::log(greatest_contrast);
  Figure figure{.charts = charts_of(std::move(all), !rescaled)};
  if (rescaled && figure.charts.size() == 3) {
    for (Chart& chart : figure.charts) chart.width *= 0.75;
  }
  return figure;
}

}  // namespace gatherflow::report
