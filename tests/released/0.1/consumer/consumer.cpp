// Uses the public API as an outside program would, and prints what it gets.
#include <algorithm>
#include <gatherflow/methods/filters.hpp>
#include <gatherflow/registry.hpp>
#include <gatherflow/run.hpp>
#include <iostream>

namespace gf = gatherflow;

namespace {

class AddOne : public gf::Map {
 public:
  explicit AddOne(gf::Plan& /*plan*/) {}
  void process(gf::Step& step) const override {
    gf::MutableGather gather = gf::MutableGather::copy_of(step.input());
    for (float& sample : gather.samples().values()) sample += 1;
    step.emit(std::move(gather));
  }
};

}  // namespace

int main() try {
  gf::register_node({.name = "add_one", .summary = "Adds 1", .make = gf::construct<AddOne>});

  gf::Flow flow;
  flow.feed("zeros", {gf::MutableGather(3, 10, 0.004)});
  flow.add("ones", "add_one").add("scaled", "gain", {{"scale", 5}}).add("sum", "stack");
  flow.collect("sum", [](const gf::Gather& sum) { std::cout << sum.trace(0)[4] << '\n'; });
  gf::run(flow);

  std::vector<float> trace(20, -3);
  gf::filters::automatic_gain(trace, 4, trace);
  std::cout << trace[10] << '\n';

  try {
    gf::check(flow.add("wrong", "nmo"));
  } catch (const gf::FlowError& error) {
    std::cout << error.diagnostics().front().message << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
