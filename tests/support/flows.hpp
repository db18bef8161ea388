// Running nodes on gathers in memory.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "gatherflow/run.hpp"

namespace gatherflow::test {

struct Outcome {
  std::map<std::string, std::vector<Gather>> ports;
  Summary summary;  ///< with figures

  const NodeSummary& node(const std::string& name) const;
};

/// Runs the flow and takes the gathers of each "node" or "node.port" in `ports`.
Outcome run_and_collect(Flow flow, const std::vector<std::string>& ports, RunOptions options = {});

/// Feeds `input`, as the node "in", to the nodes of a flow file's text.
Outcome run_nodes(const std::string& toml, std::vector<Gather> input,
                  const std::vector<std::string>& ports, RunOptions options = {});

/// What one port of one node makes of one gather. `parameters` are lines of TOML.
Gather apply_node(const std::string& type, const std::string& parameters, Gather input,
                  const std::string& port = "");

/// Passes if `action` throws an E whose message has every one of `mentions`.
template <class E>
::testing::AssertionResult fails_with(const std::function<void()>& action,
                                      const std::vector<std::string>& mentions) {
  try {
    action();
  } catch (const E& error) {
    const std::string message = error.what();
    for (const std::string& mention : mentions) {
      if (message.find(mention) == std::string::npos) {
        return ::testing::AssertionFailure() << "no \"" << mention << "\" in: " << message;
      }
    }
    return ::testing::AssertionSuccess() << message;
  }
  return ::testing::AssertionFailure() << "nothing was thrown";
}

}  // namespace gatherflow::test
