#include "reference/node_reference.hpp"

#include <fmt/format.h>

#include <sstream>
#include <utility>

#include "core/text.hpp"
#include "gatherflow/describe.hpp"
#include "reference/purposes.hpp"

namespace gatherflow {
namespace {

struct Entry {
  std::string name;  // "wavelet.ricker" for a field
  const Parameter* parameter;
};

void list_parameters(const std::vector<Parameter>& parameters, const std::string& prefix,
                     std::vector<Entry>& entries);

void list_fields(const Type& type, const std::string& prefix, std::vector<Entry>& entries) {
  for (const Type& part : type.parts) list_fields(part, prefix, entries);
  list_parameters(type.fields, prefix, entries);
}

void list_parameters(const std::vector<Parameter>& parameters, const std::string& prefix,
                     std::vector<Entry>& entries) {
  for (const Parameter& parameter : parameters) {
    entries.push_back({prefix + parameter.name, &parameter});
    list_fields(parameter.type, prefix + parameter.name + ".", entries);
  }
}

std::vector<Entry> entries_of(const NodeType& type) {
  std::vector<Entry> entries;
  list_parameters(type.parameters, "", entries);
  return entries;
}

std::string describe_inputs(InputCount inputs) {
  if (inputs.most == 0) return "none";
  if (inputs.fewest == inputs.most) return std::to_string(inputs.most);
  return fmt::format("{} to {}", inputs.fewest, inputs.most);
}

std::string example_of(const NodeType& type) {
  std::string text = fmt::format("[nodes.example]\ntype = \"{}\"\n{}", type.name, type.example);
  return text.ends_with('\n') ? text : text + "\n";
}

std::string wrapped(const std::string& text, std::size_t indent) {
  constexpr std::size_t width = 100;
  std::istringstream words(text);
  std::string lines;
  std::string line;
  const auto end_line = [&] { lines += std::string(indent, ' ') + std::exchange(line, "") + "\n"; };
  for (std::string word; words >> word;) {
    if (!line.empty() && indent + line.size() + 1 + word.size() > width) end_line();
    line += (line.empty() ? "" : " ") + word;
  }
  if (!line.empty()) end_line();
  return lines;
}

// Outside code spans, these characters would be taken as markup.
std::string markdown(std::string_view text) {
  std::string escaped;
  bool in_code = false;
  for (const char c : text) {
    in_code = in_code != (c == '`');
    if (c == '|' || (!in_code && (c == '*' || c == '<' || c == '\\'))) escaped += '\\';
    escaped += c == '\n' ? ' ' : c;
  }
  return escaped;
}

std::string markdown_section(const NodeType& type) {
  std::string text = fmt::format("\n### {}\n\n{}\nInputs: {}.\n", type.name,
                                 wrapped(markdown(type.summary + ". " + type.description), 0),
                                 describe_inputs(type.inputs));
  if (!type.ports.empty()) text += "\n| port | gives |\n|---|---|\n";
  for (const Port& port : type.ports) {
    text += fmt::format("| `{}` | {} |\n", port.name, markdown(port.doc));
  }
  if (!type.parameters.empty()) {
    text += "\n| parameter | value | default | meaning |\n|---|---|---|---|\n";
  }
  for (const auto& [name, parameter] : entries_of(type)) {
    std::string fallback = parameter->required ? "required" : "";
    if (parameter->fallback.present()) fallback = "`" + to_string(parameter->fallback) + "`";
    text += fmt::format("| `{}` | {} | {} | {} |\n", name, markdown(describe(parameter->type)),
                        markdown(fallback), markdown(parameter->doc));
  }
  return text + "\n```toml\n" + example_of(type) + "```\n";
}

}  // namespace

std::string node_list() {
  std::string text;
  for (const NodeType* type : node_types()) {
    text += fmt::format("{:<18} {}\n", type->name, type->summary);
  }
  return text;
}

std::string node_help(const NodeType& type) {
  std::string text = wrapped(type.name + ": " + type.summary, 0);
  if (!type.description.empty()) text += "\n" + wrapped(type.description, 0);
  text += fmt::format("\nInputs: {}\n", describe_inputs(type.inputs));
  if (!type.ports.empty()) text += "\nPorts\n";
  for (const Port& port : type.ports) text += wrapped(port.name + ": " + port.doc, 2);
  if (!type.parameters.empty()) text += "\nParameters\n";
  for (const auto& [name, parameter] : entries_of(type)) {
    std::string heading = name + (parameter->required ? " (required)" : "");
    if (parameter->fallback.present()) heading += " = " + to_string(parameter->fallback);
    text += wrapped(heading + ": " + describe(parameter->type), 2) + wrapped(parameter->doc, 6);
  }
  return text + "\nExample\n" + example_of(type);
}

std::string node_reference() {
  std::string text =
      "# Nodes\n\n"
      "`gatherflow nodes --markdown > docs/nodes.md` writes this page from the nodes' "
      "declarations.\nA node's first port is its default. `a.b` is the field `b` of the inline "
      "table `a`.\n[flows.md](flows.md) describes the flow file.\n";
  const std::vector<Purpose> purposes = types_by_purpose();
  text += "\n| purpose | types |\n|---|---|\n";
  for (const auto& [purpose, types] : purposes) {
    std::vector<std::string> links;
    for (const NodeType* type : types) links.push_back(fmt::format("[`{0}`](#{0})", type->name));
    text += fmt::format("| {} | {} |\n", purpose, join(links, ", "));
  }
  for (const auto& [purpose, types] : purposes) {
    text += "\n## " + purpose + "\n";
    for (const NodeType* type : types) text += markdown_section(*type);
  }
  return text;
}

}  // namespace gatherflow
