#include "cli/closing_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "report/node_section.hpp"

namespace gatherflow::cli {

std::string closing_table(const Account& summary) {
  std::size_t name_width = 4;
  std::size_t type_width = 4;
  double all_seconds = 1e-12;
  for (const NodeSummary& node : summary.nodes) {
    name_width = std::max(name_width, node.name.size());
    type_width = std::max(type_width, node.type.size());
    all_seconds += node.seconds;
  }
  const auto names = [&](std::string_view name, std::string_view type) {
    return fmt::format("{:<{}}  {:<{}}", name, name_width, type, type_width);
  };

  std::string text = names("node", "type") + "    gathers      traces    seconds  share\n";
  for (const NodeSummary& node : summary.nodes) {
    text += fmt::format("{} {:>10} {:>11} {:>10.3f} {:>5.0f}%\n", names(node.name, node.type),
                        node.gathers, node.traces, node.seconds, 100 * node.seconds / all_seconds);
  }
  for (const NodeSummary& node : summary.nodes) {
    for (const auto& [name, value] : report::results_of(node)) {
      text += fmt::format("{}: {}: {}\n", node.name, name, report::readable(value));
    }
  }
  for (std::size_t i = 0; summary.passes.size() > 1 && i < summary.next_pass(); ++i) {
    const PassAccount& pass = summary.passes[i];
    text += fmt::format(
        "pass {}: {} in {}{}\n", i + 1, counted(pass.gathers, "gather"),
        format_duration(pass.seconds),
        pass.scratch > 0 ? fmt::format(", {} of scratch space", format_bytes(pass.scratch)) : "");
  }
  for (const FileSummary& file : summary.outputs) {
    text += fmt::format("wrote {} ({})\n", file.path == "-" ? "standard output" : file.path,
                        format_bytes(file.bytes));
  }
  return text + fmt::format("done in {} on {}, with {} of memory at the peak",
                            format_duration(summary.seconds), counted(summary.threads, "thread"),
                            format_bytes(summary.peak_memory));
}

}  // namespace gatherflow::cli
