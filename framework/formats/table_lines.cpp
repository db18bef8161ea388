#include "formats/table_lines.hpp"

#include <algorithm>

#include "formats/table_cells.hpp"

namespace gatherflow {
namespace {

bool is_cell_edge(std::string_view text, std::size_t at) {
  return at >= text.size() || std::string_view("\t;,\n").find(text[at]) != std::string_view::npos;
}

// The quote that closes the one at `open`, passing over doubled ones.
std::size_t closing_quote(std::string_view text, std::size_t open) {
  std::size_t at = text.find('"', open + 1);
  while (at < text.size() && text.substr(at).starts_with("\"\"")) at = text.find('"', at + 2);
  return at;
}

// Only quotes around a whole cell count, so that an inch sign or a ditto mark swallows no rows.
std::size_t line_end(std::string_view text) {
  const std::string_view near = text.substr(0, TableLines::longest);
  std::size_t at = 0;
  for (; at < text.size() && text[at] != '\n'; ++at) {
    if (text[at] != '"' || at + 1 >= near.size() || text[at + 1] == '\n') continue;
    if (at > 0 && !is_cell_edge(text, at - 1)) continue;
    const std::size_t close = closing_quote(near, at);
    if (close < near.size() && is_cell_edge(text, close + 1)) at = close;
  }
  return at;
}

}  // namespace

bool TableLines::next() {
  while (!rest_.empty()) {
    line_ = rest_.substr(0, line_end(rest_));
    rest_.remove_prefix(std::min(line_.size() + 1, rest_.size()));
    number_ = next_number_;
    next_number_ += 1 + static_cast<unsigned>(std::ranges::count(line_, '\n'));
    if (trimmed(line_).find_first_not_of(" \t,;|\"-=_+:`") != std::string_view::npos) return true;
  }
  return false;
}

std::string_view TableLines::uncommented() const {
  const std::string_view start = trimmed(line_);
  // A spreadsheet's failed formula is a row with a fault, not a comment.
  for (const std::string_view failure :
       {"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!"}) {
    if (start.starts_with(failure)) return line_;
  }
  for (const std::string_view sign : {"#", "\"#", "//", "%", "!"}) {
    if (start.starts_with(sign)) return trimmed(start.substr(sign.size()));
  }
  return line_;
}

}  // namespace gatherflow
