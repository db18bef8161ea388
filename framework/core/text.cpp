#include "core/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cctype>
#include <cmath>

#include "core/own_headers.hpp"
#include "gatherflow/array.hpp"

namespace gatherflow {
namespace {

bool continues_a_character(char c) { return (c & 0xC0) == 0x80; }

// Edits, a swap of neighbours among them, that turn one word into the other. Case is ignored.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto same = [](unsigned char x, unsigned char y) {
    return std::tolower(x) == std::tolower(y);
  };
  Matrix<std::size_t> cost(a.size() + 1, b.size() + 1);
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (same(a[i - 1], b[j - 1]) ? 0 : 1)});
      if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1])) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

// The bytes of the first character in UTF-8; 1 for a byte that starts none.
std::size_t character_length(std::string_view text) {
  const auto length =
      static_cast<std::size_t>(std::countl_one(static_cast<unsigned char>(text[0])));
  if (length < 2 || length > std::min<std::size_t>(4, text.size())) return 1;
  return std::ranges::all_of(text.substr(1, length - 1), continues_a_character) ? length : 1;
}

}  // namespace

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string joined;
  for (const std::string& part : parts) {
    if (&part != parts.data()) joined += separator;
    joined += part;
  }
  return joined;
}

std::string list_in_words(const std::vector<std::string>& parts, std::string_view last) {
  if (parts.size() < 2) return join(parts, "");
  return fmt::format("{} {} {}", join({parts.begin(), parts.end() - 1}, ", "), last, parts.back());
}

std::string counted(std::uint64_t number, std::string_view noun) {
  return fmt::format("{} {}{}", number, noun, number == 1 ? "" : "s");
}

std::string format_bytes(std::uint64_t bytes) {
  constexpr std::array units{"B", "KB", "MB", "GB", "TB", "PB", "EB"};
  auto size = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; size >= 1024; ++unit) size /= 1024;
  return fmt::format("{:.{}f} {}", size, unit == 0 || size >= 100 ? 0 : 1, units[unit]);
}

std::string format_duration(double seconds) {
  if (seconds < 10) return fmt::format("{:.2f} s", seconds);
  const long whole = std::lround(seconds);
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

std::string suggestion(std::string_view wrong, const std::vector<std::string>& known) {
  constexpr std::size_t longest_name = 100;
  if (wrong.size() > longest_name) return "";
  const std::string* nearest = nullptr;
  std::size_t least = std::max<std::size_t>(1, wrong.size() / 3) + 1;
  for (const std::string& name : known) {
    const std::size_t distance =
        edit_distance(wrong, std::string_view(name).substr(0, longest_name));
    if (distance < least) {
      least = distance;
      nearest = &name;
    }
  }
  return nearest == nullptr ? "" : fmt::format("; did you mean '{}'?", *nearest);
}

std::string offer(std::string_view wrong, const std::vector<std::string>& known) {
  constexpr std::size_t longest_list = 300;
  std::string hint = suggestion(wrong, known);
  if (!hint.empty() || known.empty()) return hint;
  return "; choose from " + shortened(list_in_words(known, "and"), longest_list);
}

std::string backslash_hint(std::string_view path) {
  return path.find('\\') == path.npos ? "" : "; in a Windows path, write / for each backslash";
}

std::string shortened(std::string text, std::size_t length) {
  if (text.size() <= length) return text;

  length -= std::min<std::size_t>(length, 3);
  while (length > 0 && continues_a_character(text[length])) --length;
  text.resize(length);
  return text + "...";
}

std::string unknown_header(std::string_view name) {
  std::vector<std::string> names;
  for (const Key key : all_known_keys()) names.emplace_back(key.name);

  const std::string hint = suggestion(name, names);
  return fmt::format("unknown header '{}'{}", name,
                     hint.empty() ? "; use a Seismic Unix name such as cdp, fldr or offset, or "
                                    "declare it under [flow] headers"
                                  : hint);
}

std::string describe_keys(const Gather& gather, std::span<const Key> gather_keys) {
  std::vector<std::string> parts;
  for (const Key key : gather_keys) {
    parts.push_back(fmt::format("{} {}", key.name, gather.header(0).get(key)));
  }
  return join(parts, ", ");
}

std::string printable(std::string_view text) {
  std::string safe;
  for (std::size_t length = 0; !text.empty(); text.remove_prefix(length)) {
    length = character_length(text);
    const auto code = static_cast<unsigned char>(text[length - 1]);
    // The controls from U+0080 to U+009F act as lone bytes too.
    const bool is_high_control = code >= 0x80 && code < 0xA0 && (length == 1 || text[0] == '\xC2');
    const bool is_unsafe = is_high_control || (is_control(text[0]) && text[0] != '\n');
    safe += is_unsafe ? "?" : text.substr(0, length);
  }
  return safe;
}

bool ends_like_a_file(std::string_view text) {
  const std::string_view ending = text.substr(std::min(text.rfind('.'), text.size()));
  return ending.size() > 1 && std::ranges::all_of(ending.substr(1), [](unsigned char c) {
           return std::isalpha(c) != 0;
         });
}

}  // namespace gatherflow
