#include "flow/loader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "core/file.hpp"
#include "core/own_headers.hpp"
#include "core/text.hpp"
#include "flow/limits.hpp"
#include "flow/substitution.hpp"
#include "flow/toml_reader.hpp"
#include "formats/text_file.hpp"
#include "gatherflow/plugins.hpp"

namespace gatherflow {
namespace {

namespace fs = std::filesystem;

// What the files of one flow share.
struct Loading {
  FlowSpec& spec;
  std::size_t room = flow_limits::substituted_bytes;
  std::vector<fs::path> open_files = {};
};

Table read_document(const fs::path& file, const Location& named_at) {
  std::string text;
  try {
    text = read_text_file(file, flow_limits::file_bytes);
  } catch (const Error& error) {
    throw FlowError(named_at, error.what() + backslash_hint(file.string()));
  }
  return parse_toml(text, file);
}

// One flow file, whose nodes get `prefix` before their names.
class FlowFile {
 public:
  FlowFile(Loading& loading, Table document, fs::path file, std::string prefix)
      : loading_(loading),
        spec_(loading.spec),
        document_(std::move(document)),
        file_(std::move(file)),
        prefix_(std::move(prefix)) {
    allow_only(document_, {"flow", "params", "nodes"}, "section");
    std::vector<std::string> settings;
    for (const Parameter& field : flow_section_fields()) settings.push_back(field.name);
    allow_only(section("flow"), settings, "setting of [flow]");
  }

  void load_as_main(const Table& settings) {
    set_params(settings);
    if (const auto name = text_of(setting("name"), "name")) spec_.name = *name;
    spec_.params.insert(spec_.params.end(), params_.begin() + 1, params_.end());
    above_ = spec_.last_node;
    load_nodes();
    spec_.last_node = above_;
  }

 private:
  void load_as_part(const NodeSpec& includer, const Table& settings) {
    set_params(settings);
    connect_inputs(includer);
    load_nodes();
    Alias& alias = spec_.aliases[includer.name];
    const Value outputs = setting("outputs");
    for (const Member& output : members_of(outputs, "outputs")) {
      if (const auto target = text_of(output.value, output.name)) {
        alias.ports.push_back(output.name);
        alias.targets.push_back({prefix_ + *target, output.value.where()});
      }
    }
    if (alias.targets.empty()) alias.targets = {{above_, includer.where}};
  }

  void connect_inputs(const NodeSpec& includer) {
    const Value declared = setting("inputs");
    const std::vector<Reference> names =
        texts_of(declared.present() ? declared : Value(List{"input"}), "inputs");
    const bool implied = includer.inputs.empty() || includer.inputs.front().implied;
    const bool agree = includer.inputs.size() == names.size();
    if (!agree && (!implied || (declared.present() && !names.empty()))) {
      spec_.faults.add(
          includer.where,
          fmt::format("node '{}': {} takes {}, but gets {}; list them in `input`", includer.name,
                      file_.string(), counted(names.size(), "input"), includer.inputs.size()));
    }
    for (std::size_t i = 0; i < names.size() && (declared.present() || !includer.inputs.empty());
         ++i) {
      Alias& alias = spec_.aliases[prefix_ + names[i].text];
      if (agree) alias.targets = {includer.inputs[i]};
      if (i == 0) above_ = prefix_ + names[i].text;
    }
  }

  // A default may use the parameters above it.
  void set_params(const Table& settings) {
    const Table& defaults = section("params");
    if (defaults.size() > flow_limits::params) {
      throw FlowError({file_}, fmt::format("there are more than {} params", flow_limits::params));
    }
    params_ = {{"flow_dir", fs::weakly_canonical(fs::absolute(folder_of(file_))).string()}};
    for (const Member& param : defaults) {
      Value value;
      for (const Member& given : settings) {
        if (given.name == param.name) value = given.value;  // the last one counts
      }
      if (!value.present()) value = expanded(param.value).value_or(param.value);
      if (param.name == "flow_dir")
        spec_.faults.add(param.where, "flow_dir is built in; rename it");
      params_.push_back({param.name, std::move(value), param.where});
    }
    for (const Member& given : settings) {
      if (lookup(defaults, given.name).present()) continue;
      spec_.faults.add(given.where.file.empty() ? Location{file_} : given.where,
                       fmt::format("cannot set '{}', which is not under [params]{}{}", given.name,
                                   prefix_.empty() ? "" : " in " + file_.string(),
                                   offer(given.name, names_of(defaults))));
    }
  }

  void declare_headers() {
    for (const Reference& name : texts_of(setting("headers"), "headers")) {
      try {
        declare_own_header(spec_.own_headers, name.text);
      } catch (const Error& error) {
        spec_.faults.add(name.where, fmt::format("headers: {}", error.what()));
      }
    }
  }

  void load_nodes() {
    declare_headers();
    for (const Reference& plugin : texts_of(setting("plugins"), "plugins")) {
      try {
        load_plugin(plugin.text);
        spec_.files.push_back(plugin.text);
        spec_.plugins.push_back(plugin.text);
      } catch (const Error& error) {
        spec_.faults.add(plugin.where,
                         fmt::format("cannot load the plugin {}: {}", plugin.text, error.what()));
      }
    }
    const Table& nodes = section("nodes");
    if (nodes.empty()) spec_.faults.add({file_}, "the flow has no nodes; add a [nodes.NAME] table");
    for (const Member& table : nodes) {
      if (spec_.nodes.size() + spec_.aliases.size() >= flow_limits::nodes) {
        throw FlowError(table.where,
                        fmt::format("the flow has more than {} nodes", flow_limits::nodes));
      }
      NodeSpec node = read_node(table);
      above_ = node.name;
      if (node.type == sub_flow_type && !node.broken) {
        include(node);
      } else {
        spec_.nodes.push_back(std::move(node));
      }
    }
  }

  NodeSpec read_node(const Member& table) {
    const std::size_t faults_before = spec_.faults.count();
    NodeSpec node{prefix_ + table.name, table.where};
    if (table.name.empty() || table.name.find_first_of("./") != std::string::npos) {
      spec_.faults.add(table.where, "a node's name must not be empty or hold '.' or '/'");
    }
    if (!above_.empty()) node.inputs = {{above_, table.where, true}};
    for (const Member& member : members_of(table.value, "nodes." + table.name)) {
      std::optional<Value> value = expanded(member.value);
      if (!value) continue;
      if (member.name == "type") {
        node.type = text_of(*value, "type").value_or("");
        node.type_where = value->where();
      } else if (member.name == "input") {
        node.inputs = texts_of(*value, "input");
        for (Reference& input : node.inputs) input.text.insert(0, prefix_);
      } else {
        node.parameters.push_back({member.name, std::move(*value), member.where});
      }
    }
    node.broken = spec_.faults.count() > faults_before;
    return node;
  }

  void include(const NodeSpec& node) {
    spec_.aliases[node.name] = {};
    allow_only(node.parameters, {"path", "params"}, "parameter of a sub-flow");
    const Value& path = lookup(node.parameters, "path");
    if (!path.present()) {
      spec_.faults.add(node.where, fmt::format("node '{}' needs `path`, a flow file", node.name));
    }
    const std::optional<std::string> file = text_of(path, "path");
    if (!file) return;
    Table document;
    try {
      document = read_document(*file, path.where());
    } catch (const FlowError& error) {
      return spec_.faults.add(error);
    }
    std::vector<fs::path>& open_files = loading_.open_files;
    const fs::path identity = fs::weakly_canonical(*file);
    if (std::ranges::count(open_files, identity) > 0) {
      return spec_.faults.add(path.where(), fmt::format("{} includes itself", *file));
    }
    if (open_files.size() > flow_limits::include_depth) {
      throw FlowError(path.where(),
                      fmt::format("sub-flows nest more than {} deep", flow_limits::include_depth));
    }
    spec_.files.push_back(*file);
    open_files.push_back(identity);
    FlowFile(loading_, std::move(document), *file, node.name + "/")
        .load_as_part(node, members_of(lookup(node.parameters, "params"), "params"));
    open_files.pop_back();
  }

  const Table& section(const std::string& name) {
    return members_of(lookup(document_, name), name);
  }

  Value setting(std::string_view name) {
    return expanded(lookup(section("flow"), name)).value_or(Value());
  }

  std::optional<Value> expanded(const Value& value) {
    try {
      return substitute(value, params_, loading_.room);
    } catch (const FlowError& error) {
      if (loading_.room == 0) throw;
      spec_.faults.add(error);
      return std::nullopt;
    }
  }

  const Table& members_of(const Value& value, const std::string& what) {
    static const Table none;
    if (value.is_table()) return value.table();
    if (value.present()) {
      spec_.faults.add(value.where(), fmt::format("{0} must be a table, such as [{0}]", what));
    }
    return none;
  }

  std::optional<std::string> text_of(const Value& value, std::string_view what) {
    if (value.is_text()) return value.text();
    if (!value.spelling().empty()) return value.spelling();
    if (value.present()) spec_.faults.add(value.where(), fmt::format("{} must be \"text\"", what));
    return std::nullopt;
  }

  std::vector<Reference> texts_of(const Value& value, std::string_view what) {
    std::vector<Reference> texts;
    for (const Value& element : value.is_list() ? value.list() : List{value}) {
      if (auto text = text_of(element, what)) texts.push_back({std::move(*text), element.where()});
    }
    return texts;
  }

  void allow_only(const Table& table, const std::vector<std::string>& known,
                  std::string_view what) {
    for (const Member& member : table) {
      if (std::ranges::count(known, member.name) > 0) continue;
      spec_.faults.add(member.where, fmt::format("'{}' is not a {}{}", member.name, what,
                                                 offer(member.name, known)));
    }
  }

  Loading& loading_;
  FlowSpec& spec_;
  Table document_;
  fs::path file_;
  std::string prefix_;
  Table params_;
  std::string above_;
};

}  // namespace

std::vector<Parameter> flow_section_fields() {
  const Type texts = types::either({types::text(), types::list(types::text(), 0)});
  return {optional("name", types::text(), "The title of the report."),
          optional("description", types::text(), "What the flow is for."),
          optional("plugins", texts, "Shared libraries with more node types."),
          optional("headers", texts, "Real-valued headers of the flow's own."),
          optional("inputs", texts, "Of a sub-flow: the names under which it sees its inputs."),
          optional("outputs", {.kind = Type::Kind::map, .parts = {types::text()}},
                   "Of a sub-flow: its ports, each with the node that gives it.")};
}

void load_flow_file(FlowSpec& spec, const fs::path& file, const Table& settings) {
  Table document = read_document(file, {});
  spec.file = file;
  spec.name = file.stem();
  spec.files.push_back(file);
  std::error_code no_such_path;  // a pipe
  Loading loading{.spec = spec, .open_files = {fs::weakly_canonical(file, no_such_path)}};
  FlowFile(loading, std::move(document), file, "").load_as_main(settings);
}

void load_flow_text(FlowSpec& spec, std::string_view text, const Table& settings) {
  const std::string name = "<text>";
  Loading loading{.spec = spec, .open_files = {name}};
  FlowFile(loading, parse_toml(text, name), name, "").load_as_main(settings);
}

}  // namespace gatherflow
