#include <algorithm>

#include "core/node_traits.hpp"
#include "gatherflow/registry.hpp"
#include "survey/locator.hpp"
#include "survey/survey_maps.hpp"

namespace gatherflow::survey {
namespace {

template <class Kind>
class Geometry : public Kind {
 public:
  Geometry(Plan& plan, Locator locator) : locator_(std::move(locator)), maps_(plan) {}

  void process(Step& step) const override {
    Gather located = locator_.locate(step.input(), step);
    maps_.note(step, located);
    step.emit(std::move(located));
  }

  void finish(Finish& finish) const override {
    if (const std::optional<double> size = locator_.bins().size())
      finish.total("size of a bin", *size);
    maps_.draw(finish, locator_.bins().line());
  }

 protected:
  Locator& locator() { return locator_; }
  const Locator& locator() const { return locator_; }

 private:
  Locator locator_;
  SurveyMaps maps_;
};

class PlannedGeometry final : public Geometry<Map>, public LightNode {
 public:
  using Geometry::Geometry;
};

// The line of bins follows the midpoints, which only the traces can show.
class LearntGeometry final : public Geometry<TwoPassMap> {
 public:
  LearntGeometry(Plan& plan, Locator given)
      : Geometry(plan, std::move(given)), spool_(plan.spool()), notes_(plan.notes()) {}

  // Pairs of neighbours, which tell their spacing; and the outermost traces.
  void survey(Step& step) const override {
    constexpr std::size_t pairs = 8;
    const std::vector<Ends> all = locator().ends_in(step.input());
    std::vector<Ends> some;
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (i % (all.size() / pairs + 1) < 2 || i + 1 == all.size()) some.push_back(all[i]);
    }
    for (const MapPoint way : {MapPoint(1, 0), MapPoint(-1, 0), MapPoint(0, 1), MapPoint(0, -1)}) {
      if (some.size() >= all.size()) break;
      some.push_back(
          std::ranges::max(all, {}, [&](const Ends& ends) { return along(ends.midpoint(), way); }));
    }
    RecordWriter record;
    record.put_array(some);
    step.write(spool_, record.bytes());
  }

  void learn(Finish& surveyed) override {
    std::vector<Ends> traces;
    surveyed.read(spool_, [&](RecordReader record) {
      std::ranges::copy(record.take_array<Ends>(), std::back_inserter(traces));
    });
    if (std::ranges::none_of(traces, &Ends::are_set)) traces.clear();
    locator().bins().fit(traces, notes_);
  }

 private:
  Output spool_;
  Notes& notes_;
};

std::unique_ptr<Node> make_geometry(Plan& plan) {
  plan.require_traces();
  Locator locator(plan);
  if (locator.bins().need_midpoints())
    return std::make_unique<LearntGeometry>(plan, std::move(locator));
  return std::make_unique<PlannedGeometry>(plan, std::move(locator));
}

NodeType declare_geometry() {
  using namespace types;
  const Type none = one_of({false});
  const Type place =
      tuple({real().at_least(-1e9).at_most(1e9), real().at_least(-1e9).at_most(1e9)});
  const Type size = distance().at_least(Bins::least_size);
  const Type streamer =
      table({required("first", distance().at_least(0), "how far channel 1 lies behind the source"),
             required("spacing", distance(),
                      "from each channel to the next; negative if channel 1 is the farthest")});
  const Type grid =
      table({required("origin", place, "the centre of inline 1 and crossline 1"),
             required("azimuth", real(),
                      "in which xline grows, in degrees from north; iline grows to its left"),
             required("size", tuple({distance(), distance()}),
                      "of a bin: along the azimuth, and across it; if that is negative, iline "
                      "grows to the right")});
  return {
      .name = "geometry",
      .summary = "Sets coordinates, heights, offsets and bins from SPS files or navigation",
      .description =
          "Traces are known by fldr and tracf. Without sps or navigation they keep their own "
          "coordinates. A 2-D line, straight or crooked, is fitted to the midpoints; unless "
          "relations or `line` give it, that ends a pass. The report gets a map of the stations "
          "and one of the fold.",
      .ports = {{"output", "the traces with their new headers"}},
      .parameters =
          {defaulted("sps", either({input_file(), list(input_file()), none}), false,
                     "the S, R and X files of SPS 0 or 2.1 in any order, or a pattern of them"),
           defaulted("navigation", either({input_file(), none}), false,
                     "a table of the source's x and y at some values of fldr, ep or sp; a streamer "
                     "follows in its track"),
           defaulted("streamer", either({streamer, none}), false,
                     "where its channels are, if the traces have no offsets"),
           defaulted("bin", either({size, one_of({"auto", false})}), false,
                     "the size of the bins of a 2-D line, which cdp counts; \"auto\" is half the "
                     "receivers' spacing with sps or navigation, and no binning without"),
           optional("line", list(place, 2),
                    "[x, y] of the corners of that line, from the centre of cdp 1"),
           defaulted("grid", either({grid, none}), false, "the bins of a 3-D survey"),
           defaulted("unplaced", one_of({"error", "drop"}), "error",
                     "what becomes of a live trace that has no station"),
           optional("station_map", output_file(), "a picture of the stations, PNG or SVG"),
           optional("fold_map", output_file(), "one of the fold")},
      .example = "sps = [\"line.sps\", \"line.rps\", \"line.xps\"]\nbin = 12.5",
      .make = make_geometry,
  };
}

GATHERFLOW_NODE(declare_geometry);

}  // namespace
}  // namespace gatherflow::survey
