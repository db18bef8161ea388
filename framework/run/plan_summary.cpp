#include "run/plan_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "core/text.hpp"
#include "storage/work_files.hpp"
#include "stores/recorders.hpp"

namespace gatherflow {

namespace {

std::string store_in_words(const PlannedFlow& flow, std::size_t index) {
  const Store& store = flow.stores[index];
  const ScratchNeed need = scratch_need(flow, store);
  const std::string size = need.traces
                               ? "about " + format_bytes(*need.traces * need.bytes_per_trace)
                               : format_bytes(need.bytes_per_trace) + " a trace";
  const char* what = !store.reorderer    ? "a spool of"
                     : store.is_in_place ? "an index for"
                                         : "a copy for";
  return fmt::format(
      "{} '{}' ({} of scratch space in {})", what, link_name(flow.wiring, store.output()), size,
      (flow.obstacle ? store_folder(flow, index, false)
                     : tape_path(flow, whole_tag, flow.tapes_of(index).data).parent_path())
          .string());
}

PassAccount pass_in_words(const PlannedFlow& flow, const Pass& pass) {
  using enum Actor::Part;
  PassAccount account;
  for (const Actor& actor : pass.actors) {
    const PlannedNode& node = flow.nodes[actor.node];
    const bool is_spool = actor.is_store() && !flow.stores[actor.store].reorderer;
    if (actor.is_source())
      account.reads.push_back(fmt::format("'{}'{}", node.name(),
                                          actor.part == repeat ? " again"
                                          : is_spool           ? " from its spool"
                                                               : ""));
    if (actor.part == work || actor.part == survey || (actor.part == record && !is_spool))
      account.nodes.push_back(node.name());
    if (actor.part == record) account.leaves.push_back(store_in_words(flow, actor.store));
    if (actor.part == survey)
      account.leaves.push_back(fmt::format("the survey of '{}'", node.name()));
    if (actor.part == work && node.estimate)
      account.leaves.push_back(fmt::format("the {} of '{}'", node.estimates, node.name()));
  }
  return account;
}

}  // namespace

std::size_t Account::next_pass() const {
  return std::ranges::count_if(passes, &PassAccount::is_done);
}

void summarize_plan(const PlannedFlow& flow, Account& summary) {
  for (const PlannedNode& node : flow.nodes) {
    const WiredNode& wired = *node.wired;
    NodeSummary& entry = summary.nodes.emplace_back();
    entry.name = node.name();
    entry.type = wired.type->name;
    entry.ports = wired.ports;
    entry.parameters = wired.checked.parameters.table();
    for (const Link& link : wired.inputs) {
      const WiredNode& feeder = flow.wiring[link.node];
      entry.inputs.push_back({feeder.name(), feeder.ports[link.port]});
    }
    if (!wired.inputs.empty()) entry.input = flow.stream(wired.inputs.front());
    if (!node.streams.empty()) entry.output = node.streams.front();
    for (const Mention& file : wired.checked.input_files) {
      std::error_code has_no_size;
      const std::uint64_t size = std::filesystem::file_size(file.value.text(), has_no_size);
      summary.inputs.push_back({node.name(), file.value.text(), has_no_size ? 0 : size});
    }
  }
  for (const PlannedOutput& output : flow.outputs) {
    if (!output.path.empty())
      summary.outputs.push_back({flow.wiring[output.node].name(), output.path});
  }
  for (const Pass& pass : flow.passes) summary.passes.push_back(pass_in_words(flow, pass));
  if (flow.obstacle) summary.obstacle = flow.obstacle->message;
}

}  // namespace gatherflow
