#include "gatherflow/flow.hpp"

#include <fmt/format.h>

#include "core/own_headers.hpp"
#include "core/stream_facts.hpp"
#include "flow/function_node.hpp"
#include "flow/loader.hpp"
#include "flow/memory_nodes.hpp"
#include "flow/spec.hpp"
#include "flow/toml_reader.hpp"

namespace gatherflow {
namespace {

NodeSpec node_of_own_type(std::string name, NodeType type) {
  NodeSpec node{.name = std::move(name), .type = type.name};
  node.own_type = std::make_shared<const NodeType>(std::move(type));
  return node;
}

void add_below(FlowSpec& spec, NodeSpec node) {
  if (node.inputs.empty() && !spec.last_node.empty()) node.inputs = {{spec.last_node, {}, true}};
  spec.last_node = node.name;
  spec.nodes.push_back(std::move(node));
}

}  // namespace

Flow::Flow() : spec_(std::make_unique<FlowSpec>()) {}
Flow::Flow(const Flow& other) : spec_(std::make_unique<FlowSpec>(*other.spec_)) {}
Flow::Flow(Flow&& other) noexcept = default;
Flow& Flow::operator=(const Flow& other) { return *this = Flow(other); }
Flow& Flow::operator=(Flow&& other) noexcept = default;
Flow::~Flow() = default;

Flow Flow::load(const std::filesystem::path& file, const Table& settings) {
  Flow flow;
  load_flow_file(*flow.spec_, file, settings);
  return flow;
}

Flow& Flow::append(std::string_view toml, const Table& settings) {
  load_flow_text(*spec_, toml, settings);
  return *this;
}

Flow& Flow::add(std::string name, std::string type, Table parameters,
                std::vector<std::string> inputs) {
  NodeSpec node{
      .name = std::move(name), .type = std::move(type), .parameters = std::move(parameters)};
  for (std::string& input : inputs) node.inputs.push_back({std::move(input)});
  add_below(*spec_, std::move(node));
  return *this;
}

Flow& Flow::feed(std::string name, std::vector<Gather> gathers, std::vector<Key> gather_keys) {
  Stream stream{.gather_keys = std::move(gather_keys)};
  if (!gathers.empty()) describe_times(stream, gathers);
  return feed(std::move(name), std::move(stream), std::move(gathers));
}

Flow& Flow::feed(std::string name, Stream stream, std::vector<Gather> gathers) {
  add_below(*spec_,
            node_of_own_type(std::move(name), feed_type(std::move(stream), std::move(gathers))));
  return *this;
}

Flow& Flow::feed(std::string name, Stream stream, std::function<std::optional<Gather>()> next) {
  add_below(*spec_,
            node_of_own_type(std::move(name), feed_type(std::move(stream), std::move(next))));
  return *this;
}

Flow& Flow::collect(std::string input, std::function<void(const Gather&)> take) {
  return collect(std::move(input), std::move(take), {});
}

Flow& Flow::collect(std::string input, std::function<void(const Gather&)> take,
                    std::function<void(const Stream&)> planned) {
  NodeSpec node = node_of_own_type(fmt::format("collect #{}", spec_->nodes.size() + 1),
                                   collect_type(std::move(take), std::move(planned)));
  node.inputs = {{std::move(input)}};
  spec_->nodes.push_back(std::move(node));
  return *this;
}

Flow& Flow::apply(std::string name, Function function, std::vector<std::string> inputs) {
  NodeSpec node = node_of_own_type(std::move(name), function_type(std::move(function)));
  for (std::string& input : inputs) node.inputs.push_back({std::move(input)});
  add_below(*spec_, std::move(node));
  return *this;
}

Flow& Flow::keep_no_progress() {
  spec_->keeps_progress = false;
  return *this;
}

Key Flow::own_header(std::string_view name) { return declare_own_header(spec_->own_headers, name); }

Member parse_setting(std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == 0 || equals == assignment.npos) {
    throw FlowError({}, fmt::format("'{}' is not a setting; write NAME=VALUE", assignment));
  }
  const std::string text(assignment.substr(equals + 1));
  Member setting{std::string(assignment.substr(0, equals)), text};
  try {
    // As an element of a list, the value cannot end in a comment: "12#3.sgy" stays text.
    const Table parsed = parse_toml("value = [" + text + "]", "");
    const List& values = parsed.front().value.list();
    if (parsed.size() != 1 || values.size() != 1 || text.ends_with(',')) return setting;
    setting.value = values.front();
    if (setting.value.is_number()) setting.value.spell(text);
  } catch (const FlowError&) {
    return setting;  // a bare string
  }
  return setting;
}

}  // namespace gatherflow
