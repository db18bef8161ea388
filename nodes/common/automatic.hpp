// Parameters whose default follows from the data. A flow can ask for that by name, so that it can
// offer one under [params].
#pragma once

#include <optional>
#include <string>
#include <utility>

#include "gatherflow/parameter.hpp"

namespace gatherflow {

inline Parameter automatic(std::string name, Type type, std::string doc) {
  if (type.kind != Type::Kind::either) type = types::either({std::move(type)});
  type.parts.push_back(types::one_of({"auto"}));
  return optional(std::move(name), std::move(type), std::move(doc));
}

/// Nothing for "auto", or for a parameter that is absent.
inline std::optional<double> number_if_given(const Value& value) {
  return value.is_number() ? std::optional(value.number()) : std::nullopt;
}

}  // namespace gatherflow
