// How a node declares its parameters. One declaration drives validation, `gatherflow nodes`, the
// reference page and the JSON Schema.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "gatherflow/value.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

struct Parameter;

/// The values that a parameter accepts. Build one with the functions in `types`.
struct Type {
  enum class Kind : std::uint8_t {
    boolean,
    integer,
    real,
    text,
    literal,
    header,
    input_file,
    output_file,
    list,
    tuple,
    table,
    map,
    either,
    node
  };
  /// Times and velocities are checked for slips of unit (milliseconds, km/s).
  enum class Unit : std::uint8_t { none, seconds, hertz, distance, velocity };

  struct Bound {
    double value = 0;
    bool included = true;
  };

  Kind kind = Kind::real;
  Unit unit = Unit::none;
  std::optional<Bound> lower = {};
  std::optional<Bound> upper = {};
  std::vector<Type> parts;        ///< elements, or alternatives
  std::vector<Parameter> fields;  ///< of a table
  List literals = {};             ///< the only values allowed
  std::size_t fewest = 0;         ///< elements of a list
  std::size_t most = std::numeric_limits<std::size_t>::max();
  bool rising = false;           ///< each element (or its first number) exceeds the one before
  bool standard_stream = false;  ///< a file may be "-"

  Type above(double value) const;
  Type at_least(double value) const;
  Type below(double value) const;
  Type at_most(double value) const;
  Type ascending() const;
  Type or_standard_stream() const;
};

struct Parameter {
  std::string name;
  Type type;
  std::string doc;
  bool required = false;
  Value fallback = {};  ///< the default; may be absent
};

Parameter required(std::string name, Type type, std::string doc);
/// Absent unless the flow gives it. The doc says what happens then.
Parameter optional(std::string name, Type type, std::string doc);
Parameter defaulted(std::string name, Type type, Value fallback, std::string doc);

namespace types {

Type boolean();
Type integer();
/// A finite number; an integer is accepted too.
Type real();
Type seconds();
Type hertz();
Type distance();
/// A positive velocity, in the survey's distance unit per second.
Type velocity();
Type text();
/// One of these values: `one_of({"ieee", "ibm"})`, `one_of({false})`.
Type one_of(std::initializer_list<Value> literals);
/// The name of a trace header.
Type header();
/// A file that the node reads. It must exist, no node may write it, and a resumed run checks it.
Type input_file();
/// `{ from = "NODE" }`: what that node estimates from all of its input. See `Plan::estimate`.
Type estimate();
/// A file that the node writes, through `Plan::file`.
Type output_file();

Type list(Type element, std::size_t fewest = 1,
          std::size_t most = std::numeric_limits<std::size_t>::max());
Type tuple(std::vector<Type> elements);
/// `[low, high]`, with low below high.
Type range(const Type& element);
/// An inline table with these fields. Their defaults are filled in.
Type table(std::vector<Parameter> fields);
/// An inline table from header names to values.
Type header_map(Type value);
/// The first alternative that has the value's form applies.
Type either(std::vector<Type> alternatives);

}  // namespace types
}  // namespace gatherflow
#pragma GCC visibility pop
