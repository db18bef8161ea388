#include "common/sea_floor.hpp"

#include "core/node_traits.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::edit {
namespace {

class SeaFloor : public Map, public TraceForTrace {
 public:
  explicit SeaFloor(Plan& plan) : picker_(plan), header_(plan["header"].key()) {
    if (header_.scale != Key::Scale::own)
      plan.refuse("header",
                  "seconds need a header of your own; declare one under [flow] `headers`");
  }

  void process(Step& step) const override {
    const std::vector<std::optional<double>> times = picker_.times(step);
    MutableGather out = MutableGather::copy_of(step.input());
    for (const std::size_t i : data_traces(step.input()))
      out.header(i).set(header_, times[i].value_or(0));
    step.emit(std::move(out));
  }

 private:
  SeaFloorPicker picker_;
  Key header_;
};

NodeType declare_sea_floor() {
  return {.name = "sea_floor",
          .summary = "Picks the sea floor into a header",
          .description =
              "Later nodes take it as a horizon: `follow = { header = NAME }`. They can pick it "
              "themselves too, but not once NMO or a mute has taken it away.",
          .ports = {{"output",
                     "the traces, with the time at zero offset in seconds, or 0 if none shows"}},
          .parameters = {required("header", types::header(), "one of the flow's own headers")},
          .example = "header = \"sea_floor\"\n\n[flow]\nheaders = [\"sea_floor\"]",
          .make = construct<SeaFloor>};
}

GATHERFLOW_NODE(declare_sea_floor);

}  // namespace
}  // namespace gatherflow::edit
