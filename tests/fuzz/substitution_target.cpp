#include <optional>
#include <stdexcept>
#include <string>

#include "flow/substitution.hpp"
#include "flow/toml_reader.hpp"
#include "formats/text_file.hpp"
#include "targets.hpp"

namespace gatherflow::test {
namespace {

constexpr std::size_t substitution_room = 1 << 16;

// The rule, a character at a time. Nothing if the text must be refused.
std::optional<std::string> plainly_substituted(std::string_view rest, const Table& params) {
  std::string text;
  while (!rest.empty()) {
    std::size_t used = 1;
    if (rest.starts_with("$${")) {
      text += "${";
      used = 3;
    } else if (rest.starts_with("${")) {
      const std::size_t close = rest.find('}');
      if (close == std::string_view::npos) return std::nullopt;
      const Value& value = lookup(params, rest.substr(2, close - 2));
      if (!value.present()) return std::nullopt;
      text += value.text();
      used = close + 1;
    } else {
      text += rest.front();
    }
    rest.remove_prefix(used);
  }
  return text;
}

void substitute_as_text(std::string_view input) {
  static const Table params{{"a", "line 12"}, {"b", "${a}"}, {"c", "$"}, {"none", ""}};
  std::optional<std::string> text;
  try {
    std::size_t room = substitution_room;
    text = substitute(std::string(input), params, room).text();
  } catch (const FlowError&) {
    text.reset();
  }
  if (text != plainly_substituted(input, params)) throw std::logic_error("the rule is not kept");
}

// As under [params], each value may use those above it, so a few lines can ask for a vast one.
void substitute_as_document(std::string_view input) {
  try {
    std::size_t room = substitution_room;
    Table params;
    for (const Member& member : parse_toml(decode_text(std::string(input), "flow"), "flow")) {
      params.push_back({member.name, substitute(member.value, params, room)});
    }
    if (to_string(Value(params)).size() > 16 * (substitution_room + input.size())) {
      throw std::logic_error("the values outgrow their room");
    }
  } catch (const Error& error) {
    if (!std::string_view(error.what()).starts_with("flow")) throw;
  }
}

}  // namespace

void exercise_substitution(std::string_view input) {
  substitute_as_text(input);
  substitute_as_document(input);
}

}  // namespace gatherflow::test
