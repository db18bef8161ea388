#include <algorithm>
#include <array>
#include <vector>

#include "common/trace_kinds.hpp"
#include "core/positions.hpp"
#include "core/stream_facts.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::edit {
namespace {

class Supergather : public Map {
 public:
  explicit Supergather(Plan& plan) : keys_(plan.input().gather_keys) {
    plan.require_traces();
    const std::size_t gathers = plan["gathers"].count();
    if (gathers % 2 == 0)
      plan.refuse("gathers", "it must be odd, so that a gather lies in the middle");
    plan.need_gathers(gathers / 2);
    note_copies(plan.output(), gathers);
    if (gathers > 1) plan.output().single_traces = false;
    // A bin has several names, which must go on agreeing.
    const std::array bin{keys::cdp, keys::iline, keys::xline};
    is_bin_ = std::ranges::find_first_of(keys_, bin) != keys_.end();
    if (is_bin_) keys_.insert(keys_.end(), bin.begin(), bin.end());
  }

  void process(Step& step) const override {
    const TraceHeader& centre = typical_header(step.input());
    std::vector<Gather> parts;
    for (const Gather& gather : step.neighbours().before) parts.push_back(moved_to(centre, gather));
    parts.push_back(step.input());
    for (const Gather& gather : step.neighbours().after) parts.push_back(moved_to(centre, gather));
    step.emit(concatenate(parts));
  }

 private:
  Gather moved_to(const TraceHeader& centre, const Gather& gather) const {
    MutableGather moved = MutableGather::copy_of(gather, data_traces(gather));
    for (TraceHeader& header : moved.headers()) {
      for (const Key key : keys_) header.set(key, centre.get(key));
      if (!is_bin_ || !has_bin_centre(centre)) continue;
      for (const Key key : {keys::cdpx, keys::cdpy}) header.set(key, centre.get(key));
    }
    return moved;
  }

  std::vector<Key> keys_;
  bool is_bin_ = false;
};

NodeType declare_supergather() {
  return {
      .name = "supergather",
      .summary = "Adds the traces of its neighbours to each gather",
      .description =
          "The gathers follow one another in the order of the line. All the traces get the key of "
          "the gather in the middle, and its bin if that is the key. "
          "There are fewer at the ends of a line and beside a hole. In a volume it takes the "
          "neighbours along the line. Auxiliary traces stay in their own gather.",
      .ports = {{"output", "a larger gather for each"}},
      .parameters = {required("gathers", types::integer().at_least(1).at_most(1001),
                              "how many to join: an odd number")},
      .example = "gathers = 5",
      .make = construct<Supergather>,
  };
}

GATHERFLOW_NODE(declare_supergather);

}  // namespace
}  // namespace gatherflow::edit
