#include "engine/split_runs.hpp"

#include <atomic>
#include <optional>

#include "gatherflow/registry.hpp"

namespace gatherflow::test {
namespace {

struct Watch {
  std::optional<StopSwitch> stop;
  std::atomic<std::size_t> gathers = 0;
};

Watch& watch() {
  static Watch shared;
  return shared;
}

class Suspender : public Map {
 public:
  explicit Suspender(Plan& /*plan*/) {}

  void process(Step& /*step*/) const override {
    if (++watch().gathers % 17 == 3 && watch().stop) watch().stop->suspend();
  }
};

NodeType suspender_type() {
  return {.name = "suspender", .ports = {}, .make = construct<Suspender>};
}

GATHERFLOW_NODE(suspender_type);

}  // namespace

Summary run_pass_in_shards(const Flow& flow, std::size_t shards, RunOptions options) {
  for (std::size_t index = shards; index > 0; --index) {
    options.shard = {index, shards};
    run(flow, options);
  }
  options.shard.reset();
  return merge(flow, shards, options);
}

Summary run_in_shards(const Flow& flow, std::size_t shards, const RunOptions& options) {
  while (passes_left(flow) > 1) run_pass_in_shards(flow, shards, options);
  return run_pass_in_shards(flow, shards, options);
}

Suspensions run_with_suspensions(Flow flow, const std::vector<std::string>& watched,
                                 const std::function<RunOptions()>& options) {
  for (const std::string& port : watched) flow.add("suspender of " + port, "suspender", {}, {port});
  watch().gathers = 0;
  for (int count = 0;; ++count) {
    RunOptions asked = options();
    asked.resume = true;
    asked.stop = &watch().stop.emplace();
    try {
      run(flow, asked);
      return {count, watch().gathers};
    } catch (const Cancelled&) {
      continue;
    }
  }
}

}  // namespace gatherflow::test
