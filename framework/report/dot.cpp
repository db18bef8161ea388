#include "report/dot.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "flow/wiring.hpp"

namespace gatherflow {
namespace {

// Graphviz reads backslashes and entities inside a quoted label.
std::string dot_text(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    if (c == '"' || c == '\\') escaped += '\\';
    escaped += c == '&' ? "&amp;" : c == '\n' ? "\\n" : std::string(1, c);
  }
  return '"' + escaped + '"';
}

}  // namespace

std::string flow_as_dot(const Flow& flow) {
  Faults faults = flow.spec().faults;
  const std::vector<WiredNode> nodes = wire(flow.spec(), faults);
  faults.throw_if_any();

  std::string dot = fmt::format("digraph flow {{\n  label={};\n  node [shape=box];\n",
                                dot_text(flow.spec().name));
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const WiredNode& node = nodes[i];
    dot += fmt::format("  n{} [label={}];\n", i, dot_text(node.name() + "\n" + node.type->name));
    for (const std::size_t estimator : node.estimators) {
      dot += fmt::format("  n{} -> n{} [style=dashed];\n", estimator, i);
    }
    for (const Link& link : node.inputs) {
      const std::vector<std::string>& ports = nodes[link.node].ports;
      const std::string label =
          ports.size() > 1 ? fmt::format(" [label={}]", dot_text(ports[link.port])) : "";
      dot += fmt::format("  n{} -> n{}{};\n", link.node, i, label);
    }
  }
  return dot + "}\n";
}

}  // namespace gatherflow
