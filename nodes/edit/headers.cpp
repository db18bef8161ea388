#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "core/node_traits.hpp"
#include "core/stream_facts.hpp"
#include "edit/expression.hpp"
#include "edit/header_table.hpp"
#include "edit/scaled_writer.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::edit {
namespace {

struct Assignment {
  Key key;
  Expression expression;
};

bool includes(const std::vector<Key>& all, const std::vector<Key>& some) {
  return std::ranges::all_of(some, [&](Key key) { return std::ranges::count(all, key) > 0; });
}

bool shares_scalar(Key key) {
  return key.scale == Key::Scale::coordinate || key.scale == Key::Scale::elevation;
}

bool has_coordinate(const std::vector<Key>& some) {
  return std::ranges::count(some, Key::Scale::coordinate, &Key::scale) > 0;
}

class Headers : public Map, public LightNode, public TraceForTrace {
 public:
  explicit Headers(Plan& plan) {
    if (!plan.given("set") && !plan.given("table")) plan.refuse("", "give set, table or both");
    if (plan.given("match") && !plan.given("table")) plan.refuse("match", "it needs a table");
    if (plan.given("table")) table_.emplace(plan["table"].text(), plan["match"].keys(), plan);
    if (plan.given("set")) {
      for (const Member& member : plan["set"].table()) add_assignment(plan, member);
    }
    for (const Assignment& each : assignments_) targets_.push_back(each.key);
    if (table_) targets_.insert(targets_.end(), table_->keys().begin(), table_->keys().end());
    plan_scalars();
    describe(plan.output());
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    MutableGather out = MutableGather::copy_of(gather);
    const Matrix<double> values = evaluate(gather);
    // Scalars come first, since they give meaning to the values that follow.
    for (const bool scalars : {true, false}) {
      for (std::size_t k = 0; k < targets_.size(); ++k) {
        if (is_scalar(targets_[k]) == scalars && !shares_scalar(targets_[k]))
          store(k, values[k], out);
      }
    }
    for (const ScaledWriter& writer : writers_) {
      std::vector<FieldValues> fields;
      for (std::size_t k = 0; k < targets_.size(); ++k) {
        if (targets_[k].scale == writer.scale()) fields.push_back({targets_[k], values[k]});
      }
      writer.write(out.headers(), fields, step);
    }
    warn_of_angles(gather, out.headers(), step);
    step.emit(std::move(out));
  }

 private:
  void add_assignment(Plan& plan, const Member& member) {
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

  void plan_scalars() {
    for (ScaledWriter& writer : writers_) {
      if (includes(targets_, {scalar_key(writer.scale())})) writer.keep_scalar();
      for (const auto& [key, expression] : assignments_) writer.expect(key, expression);
      for (std::size_t k = 0; table_ && k < table_->keys().size(); ++k)
        writer.expect(table_->keys()[k], table_->column(k));
    }
  }

  // A key that may now differ within a gather no longer describes it.
  void describe(Stream& out) const {
    const std::vector<Key> constant = out.gather_keys;
    const auto note_change = [&](Key key, const std::vector<Key>& sources) {
      if (!out.single_traces && !includes(constant, sources)) std::erase(out.gather_keys, key);
    };
    if (table_) {
      for (const Key key : table_->keys()) {
        note_change(key, table_->match());
        note_constant(out, key, false);
      }
    }
    for (const auto& [key, expression] : assignments_) {
      note_change(key, expression.keys());
      note_constant(out, key, expression.keys().empty());
      if (key == keys::delrt && includes({keys::delrt}, expression.keys())) {
        std::vector<double> starts = start_times(out);
        for (double& start : starts) {
          TraceHeader header{};
          header.set_start_time(start);
          expression.evaluate({&header, 1}, {&start, 1});
          start /= 1000;
        }
        set_start_times(out, starts);
      }
    }
    note_new_values(out, targets_);
  }

  // A row for each of the targets.
  Matrix<double> evaluate(const Gather& gather) const {
    Matrix<double> values(targets_.size(), gather.trace_count());
    for (std::size_t k = 0; k < assignments_.size(); ++k)
      assignments_[k].expression.evaluate(gather, values[k]);
    for (std::size_t i = 0; table_ && i < gather.trace_count(); ++i) {
      const std::size_t row = table_->row_of(gather.header(i));
      for (std::size_t k = 0; k < table_->keys().size(); ++k)
        values[assignments_.size() + k][i] = table_->column(k)[row];
    }
    return values;
  }

  void store(std::size_t target, std::span<const double> values, MutableGather& out) const {
    for (std::size_t i = 0; i < values.size(); ++i) {
      try {
        out.header(i).set(targets_[target], values[i]);
      } catch (const DataError& error) {
        const std::string source = target < assignments_.size()
                                       ? fmt::format("{} = \"{}\": ", targets_[target].name,
                                                     assignments_[target].expression.text())
                                       : "";
        throw DataError(fmt::format("trace {} of the gather: {}{}", i + 1, source, error.what()));
      }
    }
  }

  void warn_of_angles(const Gather& gather, std::span<const TraceHeader> now, Notes& notes) const {
    for (const Assignment& each : assignments_) {
      if (each.key.scale != Key::Scale::none || !has_coordinate(each.expression.keys())) continue;
      for (std::size_t i = 0; i < now.size(); ++i) {
        const bool is_kept =
            now[i].raw(each.key) != 0 && now[i].raw(each.key) == gather.header(i).raw(each.key);
        if (is_kept || !has_angles(gather.header(i))) continue;
        notes.warn(
            fmt::format("{} is computed from coordinates that counit says are angles, not lengths; "
                        "project them first, unless the expression allows for that",
                        each.key.name));
        break;
      }
    }
  }

  std::vector<Assignment> assignments_;
  std::optional<HeaderTable> table_;
  std::vector<Key> targets_;  ///< those of the assignments, then those of the table
  std::array<ScaledWriter, 2> writers_{ScaledWriter(Key::Scale::coordinate),
                                       ScaledWriter(Key::Scale::elevation)};
};

NodeType declare_headers() {
  return {
      .name = "headers",
      .summary = "Sets trace headers from expressions or a table",
      .description = fmt::format(
          "Expressions and the table see the headers as they came in. Values are rounded to what "
          "a header holds, and one that does not fit is an error. Coordinates get one scalar, fine "
          "enough for all of them, unless scalco is set too; so do elevations. Gathers keep their "
          "traces: to cut them by a new header, follow with sort or regroup. {}",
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
