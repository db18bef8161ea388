#include "reference/schema.hpp"

#include <limits>

#include "core/json.hpp"
#include "flow/loader.hpp"
#include "gatherflow/describe.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow {
namespace {

Json definition(const std::string& name) { return {{"$ref", "#/definitions/" + name}}; }

Json closed_object(Json properties, Json required = Json::array()) {
  return {{"type", "object"},
          {"properties", std::move(properties)},
          {"required", std::move(required)},
          {"additionalProperties", false}};
}

Json schema_of(const Type& type);

Json number_schema(const Type& type) {
  Json schema = {{"type", type.kind == Type::Kind::integer ? "integer" : "number"}};
  if (type.lower) schema[type.lower->included ? "minimum" : "exclusiveMinimum"] = type.lower->value;
  if (type.upper) schema[type.upper->included ? "maximum" : "exclusiveMaximum"] = type.upper->value;
  return schema;
}

Json array_schema(Json items, std::size_t fewest, std::size_t most) {
  Json schema = {{"type", "array"}, {"items", std::move(items)}, {"minItems", fewest}};
  if (most != std::numeric_limits<std::size_t>::max()) schema["maxItems"] = most;
  return schema;
}

Json table_schema(const std::vector<Parameter>& fields) {
  Json schema = closed_object(Json::object());
  for (const Parameter& field : fields) {
    Json& property = schema["properties"][field.name] = schema_of(field.type);
    property["description"] = field.doc + " (" + describe(field.type) + ")";
    if (field.fallback.present()) property["default"] = json_of(field.fallback);
    if (field.required) schema["required"].push_back(field.name);
  }
  return schema;
}

Json literal_schema(const Type& type) {
  Json parts = Json::array();
  for (const Type& part : type.parts) parts.push_back(schema_of(part));
  switch (type.kind) {
    case Type::Kind::boolean:
      return {{"type", "boolean"}};
    case Type::Kind::integer:
    case Type::Kind::real:
      return number_schema(type);
    case Type::Kind::literal:
      return {{"enum", json_of(type.literals)}};
    case Type::Kind::header:
      return definition("header");
    case Type::Kind::list:
      return array_schema(parts.front(), type.fewest, type.most);
    case Type::Kind::tuple:
      return array_schema(parts, parts.size(), parts.size());
    case Type::Kind::table:
      return table_schema(type.fields);
    case Type::Kind::map:
      return {{"type", "object"},
              {"propertyNames", definition("header")},
              {"additionalProperties", parts.front()}};
    case Type::Kind::either:
      return {{"anyOf", parts}};
    default:
      return {{"type", "string"}};
  }
}

// "${name}" can stand for any value.
Json schema_of(const Type& type) {
  return {{"anyOf", Json::array({literal_schema(type), definition("substituted")})}};
}

Json node_schema() {
  Json names = Json::array();
  Json cases = Json::array();
  const auto add = [&](const std::string& name, const std::string& summary, Json schema) {
    schema["description"] = summary;
    schema["properties"]["type"] = true;
    schema["properties"]["input"] = true;
    names.push_back(name);
    const Json has_type = {{"properties", {{"type", {{"const", name}}}}}, {"required", {"type"}}};
    cases.push_back({{"if", has_type}, {"then", std::move(schema)}});
  };
  for (const NodeType* type : node_types()) {
    add(type->name, type->summary, table_schema(type->parameters));
  }
  add(std::string(sub_flow_type), "Includes another flow file, with its own parameters.",
      closed_object({{"path", {{"type", "string"}}}, {"params", {{"type", "object"}}}}, {"path"}));

  Json input = schema_of(types::either({types::text(), types::list(types::text())}));
  input["description"] = R"("node", "node.port" or a list of them. Left out, the node above.)";
  const Json type = {{"anyOf", Json::array({{{"enum", names}}, definition("substituted")})}};
  return {{"type", "object"},
          {"required", {"type"}},
          {"properties", {{"type", type}, {"input", input}}},
          {"allOf", cases}};
}

// For a flow that declares headers of its own.
void allow_any_header(Json& schema) {
  if (schema == definition("header")) {
    schema = {{"anyOf", Json::array({schema, {{"type", "string"}}})}};
  } else if (schema.is_structured()) {
    for (Json& part : schema) allow_any_header(part);
  }
}

}  // namespace

std::string flow_schema() {
  Json headers = Json::array();
  for (const Key& key : Key::all()) headers.push_back(key.name);

  Json schema = closed_object(
      {{"flow", table_schema(flow_section_fields())},
       {"params", {{"type", "object"}, {"description", "Defaults for ${name}; --set overrides."}}},
       {"nodes", {{"type", "object"}, {"additionalProperties", node_schema()}}}},
      {"nodes"});
  // The ports of a sub-flow are not named after headers.
  schema["properties"]["flow"]["properties"]["outputs"]["anyOf"][0].erase("propertyNames");
  schema["$schema"] = "http://json-schema.org/draft-07/schema#";
  schema["title"] = "gatherflow flow file";
  schema["if"] = {{"required", {"flow"}}, {"properties", {{"flow", {{"required", {"headers"}}}}}}};
  const Json standard_only = schema["properties"]["nodes"];
  schema["else"]["properties"]["nodes"] = standard_only;
  allow_any_header(schema["properties"]["nodes"]);
  schema["definitions"] = {{"header", {{"enum", headers}}},
                           {"substituted", {{"type", "string"}, {"pattern", R"(\$\{[^}]+\})"}}}};
  return text_of(schema);
}

}  // namespace gatherflow
