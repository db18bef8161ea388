// JSON, for the statistics and the schema.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "gatherflow/value.hpp"

namespace gatherflow {

using Json = nlohmann::ordered_json;

inline Json json_of(const Value& value) {
  Json json;
  if (value.is_boolean()) json = value.boolean();
  if (value.kind() == Value::Kind::integer) json = value.integer();
  if (value.kind() == Value::Kind::real) json = value.number();
  if (value.is_text()) json = value.text();
  if (value.is_list()) {
    json = Json::array();
    for (const Value& element : value.list()) json.push_back(json_of(element));
  }
  if (value.is_table()) {
    json = Json::object();
    for (const Member& member : value.table()) json[member.name] = json_of(member.value);
  }
  return json;
}

/// Indented, with a final newline. A file's name need not be UTF-8, so bad bytes are replaced.
inline std::string text_of(const Json& json) {
  // In ASCII, as JSON lets the controls from U+0080 stand, and they can drive a terminal.
  return json.dump(2, ' ', true, Json::error_handler_t::replace) + "\n";
}

}  // namespace gatherflow
