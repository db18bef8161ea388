#include "plan/planned_flow.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <optional>
#include <stdexcept>

#include "core/stream_facts.hpp"
#include "core/units.hpp"
#include "plan/file_claims.hpp"
#include "plan/node_plan.hpp"
#include "plan/obstacles.hpp"
#include "plan/regrouper.hpp"

namespace gatherflow {
namespace {

void add_fault(Faults& faults, const WiredNode& node, const Mention& at, const std::string& why) {
  faults.add(at.value.where(), fmt::format("{}: {}: {}", place_of(node), at.parameter, why));
}

FileClaims claim_files(PlannedFlow& flow, const RunOptions& options, bool writes, Faults& faults) {
  FileClaims claims;
  for (const std::string& file : flow.spec.files) claims.claim_input(file, "the flow");
  const auto claim_all = [&](auto mentions, auto claim) {
    for (WiredNode& node : flow.wiring) {
      for (const Mention& file : node.checked.*mentions) {
        if (const auto reason = (claims.*claim)(file.value.text(), place_of(node))) {
          add_fault(faults, node, file, *reason);
          node.sound = node.sound && mentions == &Conformed::output_files;
        }
      }
    }
  };
  claim_all(&Conformed::input_files, &FileClaims::claim_input);
  if (writes) claim_all(&Conformed::output_files, &FileClaims::claim_output);
  for (const std::string& file : options.reserved_files) {
    if (const auto reason = claims.claim_output(file, "the command line")) faults.add({}, *reason);
  }
  return claims;
}

// A store of traces would drop what travels with a transform's gathers, such as a scan's picks.
void stream_regroupings(PlannedFlow& flow) {
  for (PlannedNode& node : flow.nodes) {
    const Reordering* order = node.as<Reordering>();
    if (order != nullptr && order->by.empty() &&
        (flow.obstacle || node.streams[0].domain != "traces"))
      node.node = std::make_unique<Regrouper>(*order);
  }
}

bool is_ready_to_plan(const PlannedFlow& flow, const WiredNode& node, Faults& faults) {
  const auto is_planned = [&](std::size_t other) { return flow.nodes[other].node != nullptr; };
  if (!std::ranges::all_of(node.estimators, is_planned)) return false;
  if (node.inputs.empty()) return node.sound;
  if (!std::ranges::all_of(node.inputs, is_planned, &Link::node)) return false;
  for (const Mention& time : node.checked.times) {
    const double end = recorded_times(flow.stream(node.inputs[0]))[1];
    if (const auto slip = (time.is_span ? span_slip : time_slip)(time.value.number(), end)) {
      add_fault(faults, node, time,
                *slip + (time.parameter.starts_with("velocity") ? depth_advice : ""));
      return false;
    }
  }
  return node.sound;
}

}  // namespace

PlannedFlow::PlannedFlow(const Flow& flow, const RunOptions& options, Purpose wanted_for)
    : spec(flow.spec()),
      purpose(wanted_for),
      warnings(options.on_warning),
      memory_budget(options.memory) {
  Faults faults = spec.faults;
  wiring = wire(spec, faults);
  for (const WiredNode& node : wiring) {
    nodes.push_back({&node, std::make_unique<NodeNotes>(node.name(), warnings)});
  }

  const auto holders =
      static_cast<std::size_t>(std::ranges::count_if(wiring, [](const WiredNode& node) {
        return node.live && node.type && node.type->holds_memory;
      }));
  streaming_memory = holders == 0 ? options.memory : options.memory / 2;
  node_allowance = options.memory / 2 / std::max<std::size_t>(holders, 1);
  claims = claim_files(*this, options, purpose != Purpose::trial, faults);

  std::exception_ptr first_error;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (!is_ready_to_plan(*this, wiring[i], faults)) continue;
    try {
      construct_node(*this, i);
    } catch (const FlowError& error) {
      faults.add(error);
      nodes[i].node.reset();
    } catch (const Error&) {
      if (!first_error) first_error = std::current_exception();
    }
  }
  faults.throw_if_any();
  if (first_error) std::rethrow_exception(first_error);

  for (const PlannedNode& node : nodes) {
    if (!node.wired->live) node.notes->warn("nothing uses what it gives, so it is not run");
  }
  obstacle = find_obstacle(*this);
  stream_regroupings(*this);
  if (!obstacle) obstacle = find_obstacle(*this);
  plan_passes(*this);
}

std::size_t PlannedFlow::root_of(std::size_t node) const {
  while (nodes[node].as<Map>() != nullptr && nodes[node].order() == nullptr)
    node = wiring[node].inputs.front().node;
  return node;
}

StoreTapes PlannedFlow::tapes_of(std::size_t store) const {
  const std::size_t first = observation_tape() + 1 + 3 * store;
  return {first, first + 1, first + 2};
}

}  // namespace gatherflow
