#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "core/text.hpp"
#include "gatherflow/describe.hpp"
#include "gatherflow/plugins.hpp"
#include "reference/node_reference.hpp"
#include "reference/schema.hpp"
#include "report/dot.hpp"

namespace gatherflow::cli {
namespace {

void load_plugins(const Request& request) {
  for (const std::string& plugin : request.plugins) {
    try {
      load_plugin(plugin);
    } catch (const Error& error) {
      throw FlowError({}, error.what());
    }
  }
}

}  // namespace

void graph_command(const Request& request) {
  print_result(printable(flow_as_dot(Flow::load(request.flow, request.parsed_settings()))));
}

void info_command(const Request& request) {
  print_result(describe_seismic_files(request.seismic_files, request.json));
}

void schema_command(const Request& request) {
  load_plugins(request);
  print_result(flow_schema());
}

void nodes_command(const Request& request) {
  load_plugins(request);
  const std::string& name = request.subject;
  if (name.empty()) return print_result(request.markdown ? node_reference() : node_list());
  if (const NodeType* type = find_node_type(name)) return print_result(node_help(*type));
  std::vector<std::string> known;
  for (const NodeType* type : node_types()) known.push_back(type->name);
  throw FlowError({}, fmt::format("unknown node type '{}'{}", name, offer(name, known)));
}

}  // namespace gatherflow::cli
