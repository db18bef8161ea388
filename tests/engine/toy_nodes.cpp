#include "engine/toy_nodes.hpp"

#include <algorithm>
#include <deque>
#include <numeric>
#include <stdexcept>
#include <thread>

#include "core/node_traits.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/support/random.hpp"

namespace gatherflow::test {
namespace {

constexpr TimeAxis toy_time{.samples = 64, .dt = 0.004};

class ToySource : public Source, public LightNode {
 public:
  explicit ToySource(Plan& plan) : count_(plan["count"].count()), end_(count_) {
    plan.output() = {.time = toy_time, .gather_keys = {keys::cdp}};
  }
  std::optional<Gather> next() override {
    if (next_ == end_) return std::nullopt;
    return gather_of(static_cast<int>(next_++));
  }
  std::optional<std::uint64_t> size() const override { return count_; }
  std::uint64_t boundary(std::uint64_t position) override { return position; }
  void seek(std::uint64_t begin, std::uint64_t end) override {
    next_ = begin;
    end_ = end;
  }
  std::uint64_t position() const override { return next_; }

 private:
  std::uint64_t count_;
  std::uint64_t end_;
  std::uint64_t next_ = 0;
};

class ToyMap : public Map {
 public:
  explicit ToyMap(Plan& plan)
      : salt_(static_cast<int>(plan["salt"].integer())),
        uneven_(plan["uneven"].boolean()),
        poison_(plan["poison"].integer()) {
    plan.output().gather_keys = {keys::cdp};
    if (plan.given("total")) salt_ = std::stoi(plan.estimate("total", plan["total"]).value_or("0"));
  }

  void process(Step& step) const override {
    const int number = number_of(step.input());
    const int luck = mixed(number, ~salt_);
    if (luck % 16 == 0) std::this_thread::sleep_for(std::chrono::microseconds(luck % 500));
    if (number == poison_) throw DataError("poisoned");
    step.count("calls", 1);
    step.figure("number", number);
    for (const int result : toy_map(number, salt_, uneven_)) step.emit(gather_of(result));
  }

 private:
  int salt_;
  bool uneven_;
  std::int64_t poison_;
};

class LightToyMap : public ToyMap, public LightNode {
 public:
  using ToyMap::ToyMap;
};

class ToyWindow : public Map {
 public:
  explicit ToyWindow(Plan& plan) { plan.need_gathers(plan["reach"].count()); }

  void process(Step& step) const override {
    int result = 0;
    for (const Gather& gather : step.neighbours().before) result = mixed(result, number_of(gather));
    result = mixed(result, number_of(step.input()));
    for (const Gather& gather : step.neighbours().after) result = mixed(result, number_of(gather));
    step.emit(gather_of(result));
  }
};

void spool_number(Step& step, Output spool) {
  RecordWriter record;
  record.put(number_of(step.input()));
  step.write(spool, record.bytes());
}

Numbers spooled_numbers(Finish& finish, Output spool) {
  Numbers numbers;
  finish.read(spool, [&](RecordReader record) { numbers.push_back(record.take<int>()); });
  return numbers;
}

class ToyTotal : public Map {
 public:
  explicit ToyTotal(Plan& plan) : spool_(plan.spool()), total_(plan.offer("total", {}, "")) {}

  void process(Step& step) const override {
    spool_number(step, spool_);
    step.emit(step.input());
  }

  void finish(Finish& finish) const override {
    const int total = toy_total(spooled_numbers(finish, spool_));
    finish.total("total", total);
    finish.count("finishes", 1);
    if (total_) finish.write(*total_, bytes_of(std::to_string(total)));
  }

 private:
  Output spool_;
  std::optional<Output> total_;
};

class ToyTwice : public TwoPassMap {
 public:
  explicit ToyTwice(Plan& plan) : spool_(plan.spool()) {}

  void survey(Step& step) const override { spool_number(step, spool_); }
  void learn(Finish& surveyed) override { total_ = toy_total(spooled_numbers(surveyed, spool_)); }
  void process(Step& step) const override {
    step.emit(gather_of(mixed(number_of(step.input()), total_)));
  }

 private:
  Output spool_;
  int total_ = 0;
};

class ToyJoin : public Map {
 public:
  explicit ToyJoin(Plan& /*plan*/) {}
  void process(Step& step) const override {
    step.emit(gather_of(mixed(number_of(step.input(0)), number_of(step.input(1)))));
  }
};

class ToyStage : public Stage {
 public:
  explicit ToyStage(Plan& plan) : block_(plan["block"].count()) {}
  void push(const Gather& gather) override {
    held_.push_back(gather);
    giving_ = held_.size() == block_;
  }
  void close() override { giving_ = true; }
  std::optional<Gather> pull() override {
    if (!giving_ || held_.empty()) return std::nullopt;
    Gather last = held_.back();
    held_.pop_back();
    return last;
  }

 private:
  std::size_t block_;
  std::deque<Gather> held_;
  bool giving_ = false;
};

class ToySink : public Map {
 public:
  explicit ToySink(Plan& plan)
      : file_(plan.file(plan["path"].text(), bytes_of("numbers\n"))), spool_(plan.spool()) {}

  void process(Step& step) const override {
    step.write(file_, bytes_of(std::to_string(number_of(step.input())) + "\n"));
    spool_number(step, spool_);
  }
  void finish(Finish& finish) const override {
    const Numbers numbers = spooled_numbers(finish, spool_);
    const std::int64_t sum = std::accumulate(numbers.begin(), numbers.end(), std::int64_t{0});
    finish.write(file_, bytes_of("sum " + std::to_string(sum) + "\n"));
  }

 private:
  Output file_;
  Output spool_;
};

NodeType toy_source_type() {
  return {.name = "toy_source",
          .inputs = no_inputs,
          .parameters = {required("count", types::integer(), "")},
          .make = construct<ToySource>};
}
NodeType toy_map_type() {
  return {.name = "toy_map",
          .parameters = {defaulted("salt", types::integer(), 0, ""),
                         defaulted("uneven", types::boolean(), false, ""),
                         defaulted("poison", types::integer(), -1, ""),
                         defaulted("light", types::boolean(), false, ""),
                         optional("total", types::estimate(), "")},
          .make = [](Plan& plan) {
            return (plan["light"].boolean() ? construct<LightToyMap> : construct<ToyMap>)(plan);
          }};
}

NodeType toy_window_type() {
  return {.name = "toy_window",
          .parameters = {required("reach", types::integer(), "")},
          .make = construct<ToyWindow>};
}

NodeType toy_total_type() {
  return {.name = "toy_total", .passes_through = true, .make = construct<ToyTotal>};
}

NodeType toy_twice_type() { return {.name = "toy_twice", .make = construct<ToyTwice>}; }
NodeType toy_join_type() {
  return {.name = "toy_join", .inputs = {2, 2}, .make = construct<ToyJoin>};
}
NodeType toy_stage_type() {
  return {.name = "toy_stage",
          .parameters = {required("block", types::integer(), "")},
          .make = construct<ToyStage>};
}
NodeType toy_sink_type() {
  return {.name = "toy_sink",
          .ports = {},
          .parameters = {required("path", types::output_file(), "")},
          .make = construct<ToySink>};
}

GATHERFLOW_NODE(toy_source_type);
GATHERFLOW_NODE(toy_map_type);
GATHERFLOW_NODE(toy_join_type);
GATHERFLOW_NODE(toy_window_type);
GATHERFLOW_NODE(toy_total_type);
GATHERFLOW_NODE(toy_twice_type);
GATHERFLOW_NODE(toy_stage_type);
GATHERFLOW_NODE(toy_sink_type);

}  // namespace

Gather gather_of(int number) {
  MutableGather gather(number % 7 == 0 ? 40 : 1 + number % 3, toy_time.samples, toy_time.dt);
  const std::optional<Key> half = Key::find("half");
  for (TraceHeader& header : gather.headers()) {
    header.set(keys::ep, number);
    if (half) header.set(*half, number / 2.0);
  }
  return gather;
}

int number_of(const Gather& gather) {
  const TraceHeader& last = gather.headers().back();
  const std::optional<Key> half = Key::find("half");
  if (half && 2 * last.get(*half) != last.get(keys::ep))
    throw std::logic_error("a header of the flow's own was lost");
  return last.raw(keys::ep);
}

Numbers counting(int count) {
  Numbers numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

int mixed(int a, int b) { return static_cast<int>(Random(a).branch(b).index(1'000'000'000)); }

Numbers toy_map(int number, int salt, bool uneven) {
  const int result = mixed(number, salt);
  Numbers results = counting(uneven ? result % 3 : 1);
  for (int& one : results) one += result;
  return results;
}

Numbers toy_window(const Numbers& numbers, std::size_t reach) {
  Numbers results(numbers.size());
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    for (std::size_t k = i - std::min(i, reach); k <= i + reach && k < numbers.size(); ++k)
      results[i] = mixed(results[i], numbers[k]);
  }
  return results;
}

int toy_total(const Numbers& numbers) {
  return std::accumulate(numbers.begin(), numbers.end(), 0, mixed);
}

Numbers toy_stage(Numbers numbers, std::size_t block) {
  for (std::size_t first = 0; first < numbers.size(); first += block) {
    std::ranges::reverse(
        std::span(numbers).subspan(first, std::min(block, numbers.size() - first)));
  }
  return numbers;
}

}  // namespace gatherflow::test
