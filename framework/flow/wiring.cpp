#include "flow/wiring.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>
#include <numeric>
#include <optional>

#include "core/own_headers.hpp"
#include "core/text.hpp"
#include "flow/loader.hpp"

namespace gatherflow {
namespace {

class Wirer {
 public:
  Wirer(const FlowSpec& spec, Faults& faults) : spec_(spec), faults_(faults) {}

  std::vector<WiredNode> run() && {
    for (const NodeSpec& node : spec_.nodes) declare(node);
    for (WiredNode& node : nodes_) connect(node);
    for (WiredNode& node : nodes_) find_estimators(node);
    sort();
    mark_live();
    return std::move(nodes_);
  }

 private:
  void declare(const NodeSpec& spec) {
    const std::size_t faults_before = faults_.count();
    if (!index_.emplace(spec.name, nodes_.size()).second || spec_.aliases.contains(spec.name)) {
      faults_.add(spec.where, fmt::format("the name '{}' is taken; rename the node", spec.name));
    }
    WiredNode& node = nodes_.emplace_back(WiredNode{&spec, type_of(spec)});
    if (node.type == nullptr) return;
    node.checked = conform(spec, *node.type, faults_);
    node.sound = !spec.broken && faults_.count() == faults_before;
    for (const Port& port : node.type->ports) node.ports.push_back(port.name);
    if (node.sound && node.type->extra_ports) {
      std::ranges::copy(node.type->extra_ports(node.checked.parameters), back_inserter(node.ports));
    }
    node.wanted.resize(node.ports.size());
  }

  const NodeType* type_of(const NodeSpec& spec) {
    if (spec.own_type) return spec.own_type.get();
    const NodeType* type = find_node_type(spec.type);
    if (type != nullptr || spec.broken) return type;
    std::vector<std::string> known = {std::string(sub_flow_type)};
    for (const NodeType* one : node_types()) known.push_back(one->name);
    std::string hint = suggestion(spec.type, known);
    if (hint.empty() || spec.type.empty()) hint = "; `gatherflow nodes` lists the types";
    if (spec.type.empty()) {
      faults_.add(spec.where, fmt::format("node '{}' has no `type`{}", spec.name, hint));
    } else {
      faults_.add(spec.type_where,
                  fmt::format("node '{}': there is no type '{}'{}", spec.name, spec.type, hint));
    }
    return nullptr;
  }

  void connect(WiredNode& node) {
    const std::vector<Reference>& given = node.spec->inputs;
    const bool implied = !given.empty() && given.front().implied;
    if (node.type == nullptr || (implied && node.type->inputs.fewest == 0)) return;
    const auto [fewest, most] = node.type->inputs;
    if ((given.size() < fewest || given.size() > most) && !node.spec->broken) {
      fault(node, given.empty() ? node.spec->where : given.front().where,
            input_count_advice(*node.type, given.size()));
    }
    for (const Reference& reference : given) {
      if (const auto link = resolve(node, reference, 0)) {
        node.inputs.push_back(*link);
      } else {
        node.sound = false;
      }
    }
  }

  void find_estimators(WiredNode& node) {
    for (const Mention& from : node.checked.estimates) {
      const std::optional<std::size_t> found = estimator_named(node, from.value);
      if (found) {
        node.estimators.push_back(*found);
      } else if (node.sound) {
        fault(node, from.value.where(),
              fmt::format("{}: there is no node '{}'{}", from.parameter, from.value.text(),
                          offer(from.value.text(), node_names())));
      }
    }
  }

  // A sub-flow may get the name as a parameter, so it is sought in each flow from the user's
  // outwards. The flow in which the name was written comes first.
  std::optional<std::size_t> estimator_named(WiredNode& user, const Value& name) {
    std::optional<std::size_t> found;
    for (std::string scope = user.name(); !scope.empty();) {
      scope.pop_back();
      if (!scope.empty() && !scope.ends_with('/')) continue;
      const std::string full = scope + name.text();
      if (const auto node = index_.find(full); node != index_.end()) {
        if (!found || nodes_[node->second].spec->where.file == name.where().file)
          found = node->second;
      } else if (spec_.aliases.contains(full) && !found) {
        if (const std::optional<Link> link = resolve(user, {full, name.where()}, 0))
          found = link->node;
      }
    }
    return found;
  }

  static std::string input_count_advice(const NodeType& type, std::size_t given) {
    const auto [fewest, most] = type.inputs;
    if (most == 0) return type.name + " takes no input; remove `input`";
    if (given == 0) return "nothing feeds it; put a source such as read above it, or give `input`";
    const std::string count = fewest == most   ? counted(most, "input")
                              : given < fewest ? "at least " + counted(fewest, "input")
                                               : "at most " + counted(most, "input");
    return fmt::format("{} takes {}, but gets {}; list them in `input`", type.name, count, given);
  }

  std::optional<Link> resolve(WiredNode& user, const Reference& reference, std::size_t hops) {
    const std::size_t dot = std::min(reference.text.find('.'), reference.text.size());
    const std::string name = reference.text.substr(0, dot);
    if (const auto alias = spec_.aliases.find(name); alias != spec_.aliases.end()) {
      if (alias->second.targets.empty()) return std::nullopt;
      if (hops > 2 * spec_.aliases.size()) {
        return fault(user, reference.where, fmt::format("'{}' feeds itself in a cycle", name));
      }
      const auto target = behind_alias(user, reference, dot, alias->second);
      return target ? resolve(user, *target, hops + 1) : std::nullopt;
    }
    const auto found = index_.find(name);
    if (found == index_.end()) {
      return fault(user, reference.where,
                   fmt::format("input: there is no node '{}'{}", name, offer(name, node_names())));
    }
    const WiredNode& feeder = nodes_[found->second];
    if (feeder.type == nullptr || (!feeder.sound && feeder.type->extra_ports)) return std::nullopt;
    const auto port = port_among(feeder.ports, user, reference, dot);
    return port ? std::optional(Link{found->second, *port}) : std::nullopt;
  }

  std::optional<Reference> behind_alias(WiredNode& user, const Reference& reference,
                                        std::size_t dot, const Alias& alias) {
    if (alias.ports.empty()) {
      Reference target = alias.targets.front();
      if (dot < reference.text.size()) {
        target = {target.text + reference.text.substr(dot), reference.where};
      }
      return target;
    }
    const auto port = port_among(alias.ports, user, reference, dot);
    return port ? std::optional(alias.targets[*port]) : std::nullopt;
  }

  std::optional<std::size_t> port_among(const std::vector<std::string>& ports, WiredNode& user,
                                        const Reference& reference, std::size_t dot) {
    const std::string name = reference.text.substr(0, dot);
    if (ports.empty()) {
      return fault(user, reference.where,
                   fmt::format("'{}'{} gives no gathers; name another node in `input`", name,
                               reference.implied ? ", the node above," : ""));
    }
    if (dot == reference.text.size()) return 0;
    const std::string port = reference.text.substr(dot + 1);
    if (const auto at = std::ranges::find(ports, port); at != ports.end())
      return at - ports.begin();
    return fault(user, reference.where,
                 fmt::format("input: '{}' has no port '{}'{}", name, port, offer(port, ports)));
  }

  std::vector<std::string> node_names() const {
    std::vector<std::string> names;
    for (const WiredNode& node : nodes_) names.push_back(node.name());
    for (const auto& [name, alias] : spec_.aliases) names.push_back(name);
    return names;
  }

  // With edges towards the feeders, Tarjan's algorithm numbers each component after those that
  // feed it, and otherwise in the order of the file. A component with an edge inside is a cycle.
  void sort() {
    boost::adjacency_list<> graph(nodes_.size());
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      for (const Link& link : nodes_[i].inputs) boost::add_edge(i, link.node, graph);
      for (const std::size_t estimator : nodes_[i].estimators) boost::add_edge(i, estimator, graph);
    }
    std::vector<std::size_t> component(nodes_.size());
    const std::size_t count = boost::strong_components(graph, component.data());
    std::vector<std::vector<std::size_t>> members(count);
    for (std::size_t i = 0; i < nodes_.size(); ++i) members[component[i]].push_back(i);

    std::vector<WiredNode> sorted;
    std::vector<std::size_t> new_index(nodes_.size());
    for (const std::vector<std::size_t>& group : members) {
      if (group.size() > 1 || boost::edge(group[0], group[0], graph).second) refuse_cycle(group);
      for (const std::size_t i : group) {
        new_index[i] = sorted.size();
        sorted.push_back(std::move(nodes_[i]));
      }
    }
    for (WiredNode& node : sorted) {
      for (Link& link : node.inputs) link.node = new_index[link.node];
      for (std::size_t& estimator : node.estimators) estimator = new_index[estimator];
    }
    nodes_ = std::move(sorted);
  }

  void refuse_cycle(const std::vector<std::size_t>& group) {
    std::vector<std::string> names;
    for (const std::size_t i : group) {
      names.push_back("'" + nodes_[i].name() + "'");
      nodes_[i].sound = false;
    }
    for (const std::size_t i : group) {
      const WiredNode& user = nodes_[i];
      const auto estimator = std::ranges::find_first_of(user.estimators, group);
      if (estimator == user.estimators.end()) continue;
      const Mention& from = user.checked.estimates[estimator - user.estimators.begin()];
      return faults_.add(from.value.where(),
                         fmt::format("node '{}': {}: the estimate of '{}' would depend on itself, "
                                     "in a cycle through {}; change an `input` or a `from`",
                                     user.name(), from.parameter, nodes_[*estimator].name(),
                                     list_in_words(names, "and")));
    }
    faults_.add(nodes_[group[0]].spec->where,
                fmt::format("gathers would go round a cycle through {}; change an `input`",
                            list_in_words(names, "and")));
  }

  void mark_live() {
    for (WiredNode& node : nodes_) {
      node.live = node.type != nullptr &&
                  (node.ports.empty() || node.type->measures || !node.checked.output_files.empty());
    }
    // A flow that gives nothing is run whole, for its timings and its report.
    const bool gives_nothing = std::ranges::none_of(nodes_, &WiredNode::live);
    for (std::size_t i = nodes_.size(); i-- > 0;) {
      WiredNode& node = nodes_[i];
      if (gives_nothing && !node.live) {
        node.live = true;
        if (!node.wanted.empty()) node.wanted[0] = true;
      }
      if (!node.live) continue;
      for (const std::size_t estimator : node.estimators)
        nodes_[estimator].live = nodes_[estimator].is_estimator = true;
      for (const Link& link : node.inputs) {
        nodes_[link.node].live = true;
        nodes_[link.node].wanted[link.port] = true;
      }
    }
  }

  std::nullopt_t fault(WiredNode& node, const Location& where, const std::string& message) {
    faults_.add(where, fmt::format("node '{}': {}", node.name(), message));
    node.sound = false;
    return std::nullopt;
  }

  const FlowSpec& spec_;
  Faults& faults_;
  std::vector<WiredNode> nodes_;
  std::map<std::string, std::size_t> index_;
};

}  // namespace

std::vector<WiredNode> wire(const FlowSpec& spec, Faults& faults) {
  if (spec.nodes.empty() && faults.count() == 0) faults.add({spec.file}, "the flow has no nodes");
  const OwnHeaderScope scope(spec.own_headers);
  return Wirer(spec, faults).run();
}

std::string link_name(const std::vector<WiredNode>& nodes, Link link) {
  const WiredNode& node = nodes[link.node];
  return link.port == 0 ? node.name() : node.name() + "." + node.ports[link.port];
}

}  // namespace gatherflow
