#include "gatherflow/parameter.hpp"

namespace gatherflow {
namespace {

template <class Field>
Type with(Type type, Field Type::*field, std::type_identity_t<Field> value) {
  type.*field = value;
  return type;
}

}  // namespace

Type Type::above(double value) const { return with(*this, &Type::lower, Bound{value, false}); }
Type Type::at_least(double value) const { return with(*this, &Type::lower, Bound{value, true}); }
Type Type::below(double value) const { return with(*this, &Type::upper, Bound{value, false}); }
Type Type::at_most(double value) const { return with(*this, &Type::upper, Bound{value, true}); }
Type Type::ascending() const { return with(*this, &Type::rising, true); }
Type Type::or_standard_stream() const { return with(*this, &Type::standard_stream, true); }

Parameter required(std::string name, Type type, std::string doc) {
  return {std::move(name), std::move(type), std::move(doc), true};
}

Parameter optional(std::string name, Type type, std::string doc) {
  return {std::move(name), std::move(type), std::move(doc)};
}

Parameter defaulted(std::string name, Type type, Value fallback, std::string doc) {
  return {std::move(name), std::move(type), std::move(doc), false, std::move(fallback)};
}

namespace types {

using Kind = Type::Kind;

Type boolean() { return {.kind = Kind::boolean}; }
Type integer() { return {.kind = Kind::integer}; }
Type real() { return {.kind = Kind::real}; }
Type seconds() { return {.unit = Type::Unit::seconds}; }
Type hertz() { return {.unit = Type::Unit::hertz}; }
Type distance() { return {.unit = Type::Unit::distance}; }
Type velocity() { return Type{.unit = Type::Unit::velocity}.above(0); }
Type text() { return {.kind = Kind::text}; }
Type header() { return {.kind = Kind::header}; }
Type input_file() { return {.kind = Kind::input_file}; }
Type output_file() { return {.kind = Kind::output_file}; }

Type estimate() {
  return table(
      {required("from", {.kind = Kind::node}, "The node that estimates it, in this run.")});
}

Type one_of(std::initializer_list<Value> literals) {
  return {.kind = Kind::literal, .literals = literals};
}

Type list(Type element, std::size_t fewest, std::size_t most) {
  return {.kind = Kind::list, .parts = {std::move(element)}, .fewest = fewest, .most = most};
}

Type tuple(std::vector<Type> elements) {
  const std::size_t size = elements.size();
  return {.kind = Kind::tuple, .parts = std::move(elements), .fewest = size, .most = size};
}

Type range(const Type& element) { return list(element, 2, 2).ascending(); }

Type table(std::vector<Parameter> fields) {
  return {.kind = Kind::table, .fields = std::move(fields)};
}

Type header_map(Type value) { return {.kind = Kind::map, .parts = {std::move(value)}}; }

Type either(std::vector<Type> alternatives) {
  return {.kind = Kind::either, .parts = std::move(alternatives)};
}

}  // namespace types
}  // namespace gatherflow
