// A seeded random flow of toy nodes, and what a plain loop says that it must write.
#pragma once

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

#include "engine/toy_nodes.hpp"
#include "flow/spec.hpp"
#include "gatherflow/run.hpp"
#include "numerics/support/random.hpp"
#include "support/paths.hpp"

namespace gatherflow::test {

class RandomGraph {
 public:
  /// A `divisible` graph can be split and resumed: it has no stage, and its joins stay in step.
  RandomGraph(std::uint64_t seed, bool divisible) : random_(seed), divisible_(divisible) {
    const int source_length = static_cast<int>(1 + random_.index(80));
    if (random_.index(3) == 0) flow.own_header("half");
    for (std::size_t sources = 1 + random_.index(3); sources > 0; --sources) {
      add("toy_source", {{"count", source_length}}, {}, counting(source_length));
    }
    for (std::size_t nodes = 1 + random_.index(12); nodes > 0; --nodes) add_any();
    for (std::size_t i = 0; i < streams_.size(); ++i) {
      if (i + 1 < streams_.size() && random_.index(3) > 0) continue;
      flow.add("sink " + name(i), "toy_sink", {{"path", name(i)}}, {name(i)});
      expected.push_back(text_of(streams_[i]));
      outputs.push_back(name(i));
      lines_expected += streams_[i].size();
    }
  }

  RunOptions random_options() {
    return {.threads = 1 + random_.index(6), .memory = std::size_t{1} << random_.index(22)};
  }

  /// Adds a node that fails at a random gather of a random stream. False if that is empty.
  bool poison() {
    const std::size_t victim = random_.index(streams_.size());
    const Numbers& stream = streams_[victim];
    if (stream.empty()) return false;
    flow.add("victim", "toy_map", {{"poison", stream[random_.index(stream.size())]}},
             {name(victim)});
    flow.collect("victim", [](const Gather&) {});
    return true;
  }

  std::vector<std::string> written() const {
    std::vector<std::string> contents(outputs.size());
    std::ranges::transform(outputs, contents.begin(), read_file);
    return contents;
  }

  /// For the message of a failure.
  std::string in_words() const {
    std::string text;
    for (const NodeSpec& node : flow.spec().nodes) {
      text += node.name + " = " + node.type + to_string(Value(node.parameters));
      for (const Reference& input : node.inputs) text += " " + input.text;
      text += "\n";
    }
    return text;
  }

  Flow flow;
  std::size_t lines_expected = 0;  ///< of numbers, in all the outputs
  std::vector<std::string> outputs;
  std::vector<std::string> expected;

 private:
  static std::string name(std::size_t index) { return "n" + std::to_string(index); }

  static std::string text_of(const Numbers& numbers) {
    std::string text = "numbers\n";
    for (const int number : numbers) text += std::to_string(number) + "\n";
    return text + "sum " + std::to_string(std::accumulate(numbers.begin(), numbers.end(), 0L)) +
           "\n";
  }

  void add(const std::string& type, Table parameters, std::vector<std::string> inputs,
           Numbers stream, bool in_step = true) {
    flow.add(name(streams_.size()), type, std::move(parameters), std::move(inputs));
    streams_.push_back(std::move(stream));
    in_step_.push_back(in_step);
    is_keyed_by_number_.push_back(false);
  }

  void add_any() {
    const std::size_t a = random_.index(streams_.size());
    const std::size_t b = random_.index(streams_.size());
    const std::size_t kind = random_.index(11);
    const bool joinable =
        streams_[a].size() == streams_[b].size() && (!divisible_ || (in_step_[a] && in_step_[b]));
    if (kind < 3 && joinable) {
      Numbers result;
      std::ranges::transform(streams_[a], streams_[b], back_inserter(result), mixed);
      add("toy_join", {}, {name(a), name(b)}, result);
      is_keyed_by_number_.back() = is_keyed_by_number_[a];
    } else if (kind == 3 && !divisible_) {
      const int block = static_cast<int>(1 + random_.index(60));
      add_like(a, "toy_stage", {{"block", block}}, toy_stage(streams_[a], block));
    } else if (kind == 4 || kind == 5) {
      add_window(a);
    } else if (kind == 6) {
      add_reordering(a);
    } else if (kind == 7) {
      add_second_pass(a, b);
    } else {
      const int salt = static_cast<int>(random_.index(1000));
      add_map(a, {{"salt", salt}}, salt, kind == 8);
    }
  }

  void add_like(std::size_t input, const std::string& type, Table parameters, Numbers stream) {
    add(type, std::move(parameters), {name(input)}, std::move(stream), in_step_[input]);
    is_keyed_by_number_.back() = is_keyed_by_number_[input];
  }

  void add_map(std::size_t input, Table parameters, int salt, bool uneven) {
    Numbers result;
    for (const int number : streams_[input])
      std::ranges::copy(toy_map(number, salt, uneven), back_inserter(result));
    parameters.push_back({"uneven", uneven});
    parameters.push_back({"light", random_.index(2) == 0});
    add("toy_map", std::move(parameters), {name(input)}, result, in_step_[input] && !uneven);
  }

  void add_window(std::size_t input) {
    // Random numbers as keys would be all holes.
    if (is_keyed_by_number_[input]) {
      add_map(input, {}, 0, false);
      input = streams_.size() - 1;
    }
    const int reach = static_cast<int>(1 + random_.index(random_.index(4) == 0 ? 30 : 3));
    add_like(input, "toy_window", {{"reach", reach}}, toy_window(streams_[input], reach));
  }

  // Gathers of one number become one.
  void add_reordering(std::size_t input) {
    const bool sorts = random_.index(3) > 0;
    Numbers result = streams_[input];
    if (sorts) std::ranges::sort(result);
    result.erase(std::unique(result.begin(), result.end()), result.end());
    add(sorts ? "sort" : "regroup", {{sorts ? "by" : "gather", "ep"}}, {name(input)}, result);
    is_keyed_by_number_.back() = true;
  }

  void add_second_pass(std::size_t input, std::size_t other) {
    if (random_.index(2) == 0) {
      add_like(other, "toy_total", {}, streams_[other]);
      return add_map(input, {{"total", Table{{"from", name(streams_.size() - 1)}}}},
                     toy_total(streams_[other]), false);
    }
    Numbers result = streams_[input];
    for (int& number : result) number = mixed(number, toy_total(streams_[input]));
    add_like(input, "toy_twice", {}, result);
  }

  Random random_;
  bool divisible_;
  std::vector<Numbers> streams_;
  std::vector<bool> in_step_;  // it has a gather for each of its sources'
  std::vector<bool> is_keyed_by_number_;
};

}  // namespace gatherflow::test
