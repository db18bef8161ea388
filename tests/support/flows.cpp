#include "support/flows.hpp"

#include <algorithm>
#include <stdexcept>

namespace gatherflow::test {

const NodeSummary& Outcome::node(const std::string& name) const {
  const auto found = std::ranges::find(summary.nodes, name, &NodeSummary::name);
  if (found == summary.nodes.end()) throw std::invalid_argument("no node is named " + name);
  return *found;
}

Outcome run_and_collect(Flow flow, const std::vector<std::string>& ports, RunOptions options) {
  Outcome outcome;
  for (const std::string& port : ports) {
    flow.collect(port,
                 [&taken = outcome.ports[port]](const Gather& gather) { taken.push_back(gather); });
  }
  options.figures = true;
  outcome.summary = run(flow, options);
  return outcome;
}

Outcome run_nodes(const std::string& toml, std::vector<Gather> input,
                  const std::vector<std::string>& ports, RunOptions options) {
  Flow flow;
  flow.feed("in", std::move(input)).append(toml);
  return run_and_collect(std::move(flow), ports, std::move(options));
}

Gather apply_node(const std::string& type, const std::string& parameters, Gather input,
                  const std::string& port) {
  const std::string name = port.empty() ? "node" : "node." + port;
  const Outcome outcome =
      run_nodes("[nodes.node]\ntype = \"" + type + "\"\n" + parameters, {std::move(input)}, {name});
  const std::vector<Gather>& gathers = outcome.ports.at(name);
  if (gathers.size() != 1) {
    throw std::runtime_error(type + " gave " + std::to_string(gathers.size()) + " gathers");
  }
  return gathers.front();
}

}  // namespace gatherflow::test
