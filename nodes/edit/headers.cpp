#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "edit/expression.hpp"
#include "edit/header_table.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/scratch.hpp"

namespace gatherflow::edit {
namespace {

struct Assignment {
  Key key;
  Expression expression;
};

bool includes(const std::vector<Key>& all, const std::vector<Key>& some) {
  return std::ranges::all_of(some, [&](Key key) { return std::ranges::count(all, key) > 0; });
}

class Headers : public Map {
 public:
  explicit Headers(Plan& plan) {
    if (!plan.given("set") && !plan.given("table")) plan.refuse("", "give set, table or both");
    if (plan.given("match") && !plan.given("table")) plan.refuse("match", "it needs a table");
    if (plan.given("table")) table_.emplace(plan["table"].text(), plan["match"].keys(), plan);
    if (plan.given("set")) {
      for (const Member& member : plan["set"].table()) add_assignment(plan, member);
    }
    std::ranges::stable_sort(assignments_, is_set_before, &Assignment::key);
    describe(plan.output());
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    MutableGather out = MutableGather::copy_of(gather);
    // Scalars lead the assignments, and must precede the table's values too.
    const auto plain = std::ranges::find_if_not(
        assignments_, [](const Assignment& each) { return is_set_before(each.key, keys::sx); });
    assign({assignments_.begin(), plain}, gather, out);
    for (std::size_t i = 0; table_ && i < gather.trace_count(); ++i) {
      table_->apply(gather.header(i), out.header(i));
    }
    assign({plain, assignments_.end()}, gather, out);
    step.emit(std::move(out));
  }

 private:
  void add_assignment(const Plan& plan, const Member& member) {
    const Key key = Value(member.name).key();
    if (key == keys::ns || key == keys::dt) {
      plan.refuse("set", fmt::format("'{}' follows from the samples; change those with select or "
                                     "resample, or correct a file's value in read",
                                     key.name));
    }
    if (table_ && includes(table_->keys(), {key})) {
      plan.refuse("set", fmt::format("the table sets '{}' too; keep one of the two", key.name));
    }
    const Value& value = member.value;
    assignments_.push_back(
        {key, {value.is_text() ? value.text() : fmt::format("{}", value.number()), plan, "set"}});
  }

  // A key that may now differ within a gather no longer describes it.
  void describe(Stream& out) const {
    const std::vector<Key> constant = out.gather_keys;
    const auto note_change = [&](Key key, const std::vector<Key>& sources) {
      if (!out.single_traces && !includes(constant, sources)) std::erase(out.gather_keys, key);
    };
    if (table_) {
      for (const Key key : table_->keys()) note_change(key, table_->match());
    }
    for (const auto& [key, expression] : assignments_) {
      note_change(key, expression.keys());
      if (key == keys::delrt && includes({keys::delrt}, expression.keys())) {
        TraceHeader first{};
        first.set_start_time(out.time.start);
        expression.evaluate({&first, 1}, {&out.time.start, 1});
        out.time.start /= 1000;
      }
    }
  }

  static void assign(std::span<const Assignment> assignments, const Gather& in,
                     MutableGather& out) {
    thread_local Scratch<double> scratch;
    const std::span<double> values = scratch.room(in.trace_count());
    for (const auto& [key, expression] : assignments) {
      expression.evaluate(in.headers(), values);
      for (std::size_t i = 0; i < values.size(); ++i) {
        try {
          out.header(i).set(key, values[i]);
        } catch (const DataError& error) {
          throw DataError(fmt::format("trace {} of the gather: {} = \"{}\": {}", i + 1, key.name,
                                      expression.text(), error.what()));
        }
      }
    }
  }

  std::vector<Assignment> assignments_;
  std::optional<HeaderTable> table_;
};

NodeType declare_headers() {
  return {
      .name = "headers",
      .summary = "Sets trace headers from expressions or a table",
      .description = fmt::format(
          "Expressions and the table see the headers as they came in. Values are rounded to what "
          "a header holds, and one that does not fit is an error. Gathers keep their traces: to "
          "cut them by a new header, follow with sort or regroup. {}",
          Expression::syntax()),
      .ports = {{"output", "the traces with their new headers"}},
      .parameters =
          {optional("set", types::header_map(types::either({types::real(), types::text()})),
                    "a number or an expression for each header to set"),
           optional("table", types::input_file(),
                    "a CSV file with a column for each header of match and each header to set"),
           defaulted("match", types::either({types::header(), types::list(types::header())}),
                     List{"fldr", "tracf"},
                     "the headers by which each trace finds its one row of the table")},
      .example = R"x(set = { cdp = "round((sx + gx) / 25)", offset = "gx - sx" })x",
      .make = construct<Headers>,
  };
}

GATHERFLOW_NODE(declare_headers);

}  // namespace
}  // namespace gatherflow::edit
