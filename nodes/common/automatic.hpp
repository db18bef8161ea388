// Parameters whose default follows from the data. A flow can ask for that by name, so that it can
// offer one under [params].
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "gatherflow/parameter.hpp"

namespace gatherflow {

inline Parameter automatic(std::string name, Type type, std::string doc) {
  if (type.kind != Type::Kind::either) type = types::either({std::move(type)});
  const auto takes_any_word = [](const Type& part) {
    return part.kind == Type::Kind::header || part.kind == Type::Kind::input_file;
  };
  type.parts.insert(std::ranges::find_if(type.parts, takes_any_word), types::one_of({"auto"}));
  return optional(std::move(name), std::move(type), std::move(doc));
}

inline bool says_auto(const Value& value) { return value.is_text() && value.text() == "auto"; }

/// Nothing for "auto", or for a parameter that is absent.
inline std::optional<double> number_if_given(const Value& value) {
  return value.is_number() ? std::optional(value.number()) : std::nullopt;
}

}  // namespace gatherflow
