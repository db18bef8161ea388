#include <fmt/format.h>

#include <limits>

#include "core/text.hpp"
#include "gatherflow/describe.hpp"

namespace gatherflow {
namespace {

std::string describe_number(const Type& type) {
  const char* noun = type.kind == Type::Kind::integer ? "an integer" : "a number";
  if (type.unit == Type::Unit::seconds) noun = "a time in seconds";
  if (type.unit == Type::Unit::hertz) noun = "a frequency in Hz";
  if (type.unit == Type::Unit::distance) noun = "a distance";
  if (type.unit == Type::Unit::velocity) noun = "a velocity";

  const auto& [lower, upper] = std::tie(type.lower, type.upper);
  if (lower && upper && lower->included && upper->included) {
    return fmt::format("{} from {} to {}", noun, lower->value, upper->value);
  }
  std::vector<std::string> bounds;
  if (lower) {
    bounds.push_back(
        fmt::format(" {} {}", lower->included ? "of at least" : "above", lower->value));
  }
  if (upper) {
    bounds.push_back(fmt::format(" {} {}", upper->included ? "up to" : "below", upper->value));
  }
  return noun + join(bounds, " and");
}

std::string describe_list(const Type& type) {
  const std::string element = describe(type.parts.front());
  if (type.rising && type.fewest == 2 && type.most == 2) return "[low, high], each " + element;
  std::string length;
  if (type.fewest == type.most) {
    length = fmt::format(" of {}", type.most);
  } else if (type.most != std::numeric_limits<std::size_t>::max()) {
    length = fmt::format(" of {} to {}", type.fewest, type.most);
  } else if (type.fewest > 1) {
    length = fmt::format(" of {} or more", type.fewest);
  }
  return fmt::format("a {}list{}, each {}", type.rising ? "rising " : "", length, element);
}

}  // namespace

std::string describe(const Type& type) {
  std::vector<std::string> parts;
  for (const Type& part : type.parts) parts.push_back(describe(part));
  for (const Value& literal : type.literals) parts.push_back(to_string(literal));
  for (const Parameter& field : type.fields)
    parts.push_back(field.name +
                    (field.type.kind == Type::Kind::node && field.required ? " = NODE" : ""));
  const std::string or_stream = type.standard_stream ? " or \"-\"" : "";

  switch (type.kind) {
    case Type::Kind::boolean:
      return "true or false";
    case Type::Kind::integer:
    case Type::Kind::real:
      return describe_number(type);
    case Type::Kind::text:
      return "text";
    case Type::Kind::literal:
      return list_in_words(parts, "or");
    case Type::Kind::node:
      return "a node's name";
    case Type::Kind::header:
      return "a header's name";
    case Type::Kind::input_file:
      return "a file to read" + or_stream;
    case Type::Kind::output_file:
      return "a file to write" + or_stream;
    case Type::Kind::list:
      return describe_list(type);
    case Type::Kind::tuple:
      return "[" + join(parts, ", ") + "]";
    case Type::Kind::table:
      return "{ " + join(parts, ", ") + " }";
    case Type::Kind::map:
      return "{ HEADER = " + parts.front() + " }";
    case Type::Kind::either:
      break;
  }
  return join(parts, "; or ");
}

}  // namespace gatherflow
