#include "edit/expression.hpp"

#include <fmt/core.h>
#include <muParser.h>
#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numbers>

#include "core/text.hpp"

namespace gatherflow::edit {
namespace {

// With the sign of the divisor, so that a pattern of traces carries on through zero.
double remainder_of(double a, double b) {
  const double rest = std::fmod(a, b);
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

// A muParser evaluates in its own variables, so each thread needs one.
struct Evaluator {
  mu::Parser parser;
  std::vector<double> variables;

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

  void bind(const std::vector<Key>& keys) {
    variables.resize(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) {
      parser.DefineVar(std::string(keys[i].name), &variables[i]);
    }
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
std::vector<Key> keys_read_by(const std::string& text) try {
  if (has_assignment(text)) throw DataError("write == to compare");
  Evaluator evaluator(text);
  std::vector<Key> keys;
  for (const auto& [name, address] : evaluator.parser.GetUsedVar()) {
    const std::optional<Key> key = Key::find(name);
    if (!key) throw DataError(unknown_header(name));
    keys.push_back(*key);
  }
  evaluator.bind(keys);
  if (evaluator.parser.GetNumResults() != 1) {
    throw DataError("a comma may only part a function's arguments");
  }
  return keys;
} catch (const mu::ParserError& error) {
  throw DataError(error.GetMsg());
}

}  // namespace

std::string_view Expression::syntax() {
  return "Expressions have + - * / % ^, comparisons, && || !, a ? b : c, pi, and abs, round, "
         "floor, ceil, min, max, sign, sqrt, hypot, exp, ln, log10, sin, cos, tan and atan2. "
         "Coordinates are seen with their scalar applied, and times in the standard's units: "
         "delrt in ms, dt in microseconds.";
}

struct Expression::Compiled {
  std::string text;
  std::vector<Key> keys;
  TimeAxis time;
  tbb::enumerable_thread_specific<std::unique_ptr<Evaluator>> evaluators;

  Evaluator& evaluator() {
    std::unique_ptr<Evaluator>& own = evaluators.local();
    if (!own) {
      static std::mutex parsing;  // muParser's parsers share a locale
      const std::scoped_lock lock(parsing);
      own = std::make_unique<Evaluator>(text);
      own->bind(keys);
    }
    return *own;
  }

  double value_of(const TraceHeader& header, Key key) const {
    if (key == keys::ns) return static_cast<double>(time.samples);
    return key == keys::dt ? std::round(time.dt * 1e9) / 1e3 : header.get(key);
  }
};

Expression::Expression(std::string text, const Plan& plan, std::string_view parameter)
    : compiled_(std::make_shared<Compiled>()) {
  try {
    compiled_->keys = keys_read_by(text);
  } catch (const DataError& error) {
    plan.refuse(parameter, fmt::format("in \"{}\": {}", text, error.what()));
  }
  compiled_->text = std::move(text);
  compiled_->time = plan.input().time;
}

const std::string& Expression::text() const { return compiled_->text; }

const std::vector<Key>& Expression::keys() const { return compiled_->keys; }

void Expression::evaluate(std::span<const TraceHeader> headers, std::span<double> values) const {
  Evaluator& evaluator = compiled_->evaluator();
  for (std::size_t i = 0; i < headers.size(); ++i) {
    std::ranges::transform(keys(), evaluator.variables.begin(),
                           [&](Key key) { return compiled_->value_of(headers[i], key); });
    values[i] = evaluator.parser.Eval();
  }
}

}  // namespace gatherflow::edit
