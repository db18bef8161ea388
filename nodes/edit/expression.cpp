#include "edit/expression.hpp"

#include <fmt/format.h>
#include <muParser.h>
#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <mutex>
#include <numbers>

#include "core/stream_facts.hpp"
#include "core/text.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::edit {
namespace {

// With the sign of the divisor, so that a pattern of traces carries on through zero.
double remainder_of(double a, double b) {
  const double rest = std::fmod(a, b);
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

struct TraceInGather {
  const TraceHeader& header;
  double index = 0;
  double spread = 0;
  std::span<const float> samples;

  double peak() const { return max_abs(samples); }
  double rms() const {
    return std::sqrt(energy(samples) / std::max<double>(Mutes::of(samples).live_count(), 1));
  }
};

// A header, or what follows from the headers.
struct Variable {
  std::string name;
  std::function<double(const TraceInGather&)> of;
  std::vector<Key> reads = {};
};

double spread_of(std::span<const TraceHeader> headers) {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (const TraceHeader& header : headers) {
    if (header.is_auxiliary()) continue;
    least = std::min(least, header.get(keys::offset));
    most = std::max(most, header.get(keys::offset));
  }
  return std::max(most - least, 0.0);
}

Variable variable_named(const std::string& name, const Stream& stream) {
  const auto constant = [&](double value) {
    return Variable{name, [value](const TraceInGather&) { return value; }};
  };
  if (name == "binned") return constant(is_binned(stream) ? 1 : 0);
  if (name == "along") {
    return {name,
            [course = course_of(stream).value_or(Course{})](const TraceInGather& trace) {
              return course.distance_to(ends_of(trace.header).midpoint());
            },
            {keys::sx, keys::sy, keys::gx, keys::gy}};
  }
  const std::optional<Key> key = Key::find(name);
  if (!key && name == "index")
    return {name, &TraceInGather::index, {keys::tracl}};  // as variable as that
  if (!key && name == "spread") return {name, &TraceInGather::spread, {keys::offset}};
  if (!key && name == "rms") return {name, &TraceInGather::rms, {keys::tracl}};
  if (!key && name == "peak") return {name, &TraceInGather::peak, {keys::tracl}};
  if (!key && name == "ground") {
    if (const std::optional<double> level = ground_level(stream)) return constant(*level);
    throw DataError(
        "ground is known only from a file's own elevations; give a number in its place");
  }
  if (!key) throw DataError(unknown_header(name));
  if (*key == keys::ns) return constant(static_cast<double>(stream.time.samples));
  if (*key == keys::dt) return constant(std::round(stream.time.dt * 1e15) / 1e9);
  return {name, [key = *key](const TraceInGather& trace) { return trace.header.get(key); }, {*key}};
}

// A muParser evaluates in its own variables, so each thread needs one.
struct Evaluator {
  mu::Parser parser;
  std::vector<double> values;

  explicit Evaluator(const std::string& text) {
    // The optimizer turns x / 25 into x * 0.04, which can move a trace to the next bin.
    parser.EnableOptimizer(false);
    parser.DefineConst("pi", std::numbers::pi);
    parser.DefineFun(
        "round", +[](double x) { return std::round(x); });
    parser.DefineFun(
        "floor", +[](double x) { return std::floor(x); });
    parser.DefineFun(
        "ceil", +[](double x) { return std::ceil(x); });
    parser.DefineFun(
        "hypot", +[](double x, double y) { return std::hypot(x, y); });
    parser.DefineOprtChars("%");
    parser.DefineOprt("%", remainder_of, mu::prMUL_DIV);
    parser.DefineInfixOprt(
        "!", +[](double x) { return x == 0 ? 1.0 : 0.0; });
    parser.SetExpr(text);
  }

  void bind(const std::vector<Variable>& variables) {
    values.resize(variables.size());
    for (std::size_t i = 0; i < variables.size(); ++i)
      parser.DefineVar(variables[i].name, &values[i]);
    parser.Eval();
  }
};

// muParser would take `cdp = 5` as an assignment, which is always true.
bool has_assignment(std::string_view text) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (std::string_view("<>!=").find(text[i]) == std::string_view::npos) continue;
    if (text.substr(i + 1, 1) == "=") {
      ++i;
    } else if (text[i] == '=') {
      return true;
    }
  }
  return false;
}

// Throws DataError for what is wrong with the text.
std::vector<Variable> variables_in(const std::string& text, const Stream& stream) try {
  if (has_assignment(text)) throw DataError("write == to compare");
  Evaluator evaluator(text);
  std::vector<Variable> variables;
  for (const auto& [name, address] : evaluator.parser.GetUsedVar())
    variables.push_back(variable_named(name, stream));
  evaluator.bind(variables);
  if (evaluator.parser.GetNumResults() != 1) {
    throw DataError("a comma may only part a function's arguments");
  }
  return variables;
} catch (const mu::ParserError& error) {
  throw DataError(error.GetMsg());
}

}  // namespace

std::string_view Expression::syntax() {
  return "Expressions have + - * / % ^, comparisons, && || !, a ? b : c, pi, and abs, round, "
         "floor, ceil, min, max, sign, sqrt, hypot, exp, ln, log10, sin, cos, tan and atan2. "
         "Coordinates are seen with their scalar applied, and times in the standard's units: "
         "delrt in ms, dt in microseconds. Besides headers, `index` is the trace's number in its "
         "gather, from 1; `rms` and `peak` are those of its samples, less its mutes; `ground` is "
         "the mean of selev and gelev along the file, in whole units; `spread` is the gather's "
         "greatest offset less its least; `along` is the "
         "midpoint's distance along a straight 2-D line; and `binned` is true if the file's cdp "
         "counts the midpoints along it, or if an earlier node has set cdp.";
}

struct Expression::Compiled {
  std::string text;
  std::vector<Key> keys;
  std::vector<Variable> variables;
  bool reads_spread = false;
  tbb::enumerable_thread_specific<std::unique_ptr<Evaluator>> evaluators;

  Evaluator& evaluator() {
    std::unique_ptr<Evaluator>& own = evaluators.local();
    if (!own) {
      static std::mutex parsing;  // muParser's parsers share a locale
      const std::scoped_lock lock(parsing);
      own = std::make_unique<Evaluator>(text);
      own->bind(variables);
    }
    return *own;
  }
};

Expression::Expression(std::string text, Plan& plan, std::string_view parameter)
    : compiled_(std::make_shared<Compiled>()) {
  try {
    compiled_->variables = variables_in(text, plan.input());
  } catch (const DataError& error) {
    plan.refuse(parameter, fmt::format("in \"{}\": {}", text, error.what()));
  }
  const auto reads = [&](const char* name) {
    return std::ranges::count(compiled_->variables, name, &Variable::name) > 0;
  };
  if (reads("along") && !course_of(plan.input()) && !(reads("binned") && is_binned(plan.input()))) {
    plan.notes().warn(
        "the line's course is known only from a file's own coordinates, so along is x here; on a "
        "line that runs another way, compute the distance from sx, sy, gx and gy");
  }
  compiled_->reads_spread = reads("spread");
  compiled_->text = std::move(text);
  for (const Variable& variable : compiled_->variables) {
    compiled_->keys.insert(compiled_->keys.end(), variable.reads.begin(), variable.reads.end());
  }
}

const std::string& Expression::text() const { return compiled_->text; }

const std::vector<Key>& Expression::keys() const { return compiled_->keys; }

void Expression::evaluate(std::span<const TraceHeader> headers, std::span<double> values,
                          Panel<const float> samples) const {
  Evaluator& evaluator = compiled_->evaluator();
  const double spread = compiled_->reads_spread ? spread_of(headers) : 0;
  for (std::size_t i = 0; i < headers.size(); ++i) {
    const TraceInGather trace{headers[i], static_cast<double>(i + 1), spread,
                              samples.rows() > 0 ? samples[i] : std::span<const float>()};
    std::ranges::transform(compiled_->variables, evaluator.values.begin(),
                           [&](const Variable& variable) { return variable.of(trace); });
    values[i] = evaluator.parser.Eval();
  }
}

}  // namespace gatherflow::edit
