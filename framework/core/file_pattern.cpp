#include "core/file_pattern.hpp"

#include <glob.h>

#include <algorithm>
#include <filesystem>
#include <iterator>
#include <memory>
#include <tuple>

namespace gatherflow {
namespace {

// Takes one character or one number off the front, as a key that sorts.
std::tuple<char, std::size_t, std::string_view> take_piece(std::string_view& text) {
  const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
  std::string_view piece = text.substr(0, std::max<std::size_t>(digits, 1));
  text.remove_prefix(piece.size());
  if (digits == 0) return {piece[0], 0, {}};
  piece.remove_prefix(std::min(piece.find_first_not_of('0'), piece.size()));
  return {'0', piece.size(), piece};
}

}  // namespace

bool is_naturally_before(std::string_view name, std::string_view other) {
  std::string_view rest = name;
  std::string_view other_rest = other;
  while (!rest.empty() && !other_rest.empty()) {
    const auto piece = take_piece(rest);
    if (const auto other_piece = take_piece(other_rest); piece != other_piece)
      return piece < other_piece;
  }
  return rest.size() == other_rest.size() ? name < other : rest.empty();
}

std::vector<std::string> files_matching(const std::string& pattern) {
  std::error_code unused;
  if (pattern.find_first_of("*?[") == pattern.npos || std::filesystem::exists(pattern, unused))
    return {pattern};
  glob_t found{};
  const std::unique_ptr<glob_t, decltype(&globfree)> owner(&found, globfree);
  // NOLINTNEXTLINE(concurrency-mt-unsafe): only where it expands a tilde
  glob(pattern.c_str(), GLOB_NOSORT | GLOB_MARK | GLOB_NOESCAPE, nullptr, &found);
  std::vector<std::string> files(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  std::erase_if(files, [](const std::string& name) { return name.ends_with('/'); });
  std::ranges::sort(files, is_naturally_before);
  return files;
}

std::vector<std::string> files_named_by(const Value& parameter) {
  if (parameter.is_text()) return files_matching(parameter.text());
  std::vector<std::string> files;
  for (const Value& each : parameter.list())
    std::ranges::move(files_matching(each.text()), std::back_inserter(files));
  return files;
}

}  // namespace gatherflow
