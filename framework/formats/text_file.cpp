#include "formats/text_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <span>

#include "core/file.hpp"
#include "core/text.hpp"
#include "formats/charset.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

constexpr std::size_t probe_size = 4096;

struct Encoding {
  Charset charset = Charset::utf8;
  std::size_t mark_size = 0;
};

// Without a mark, UTF-16 shows in the zero high bytes of its Latin letters and digits.
Encoding encoding_of(std::string_view bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return {Charset::utf8, 3};
  if (bytes.starts_with("\xFF\xFE")) return {Charset::utf16_little, 2};
  if (bytes.starts_with("\xFE\xFF")) return {Charset::utf16_big, 2};
  const std::string_view start = bytes.substr(0, probe_size);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == 0 ? 1 : 0;
  if (4 * std::max(zeros[0], zeros[1]) <= start.size()) return {};
  return {zeros[1] > zeros[0] ? Charset::utf16_little : Charset::utf16_big};
}

std::string as_utf8(std::string bytes) {
  const Encoding encoding = encoding_of(bytes);
  bytes.erase(0, encoding.mark_size);
  if (encoding.charset != Charset::utf8) return to_utf8(bytes, encoding.charset);
  return is_utf8(bytes) ? std::move(bytes) : to_utf8(bytes, Charset::windows_1252);
}

void unify_line_ends(std::string& text) {
  // DOS programs end a file with Ctrl-Z.
  if (text.ends_with('\x1A')) text.pop_back();
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

bool starts_as_archive(std::string_view bytes) {
  return bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0");
}

std::span<std::byte> writable(std::string& text) { return std::as_writable_bytes(std::span(text)); }

}  // namespace

std::string decode_text(std::string bytes, const std::string& name) {
  if (starts_as_archive(bytes)) {
    throw DataError(name +
                    " is a workbook, a document or an archive; save it as CSV or plain text");
  }
  std::string text = as_utf8(std::move(bytes));
  unify_line_ends(text);
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    const auto line = std::count(text.begin(), text.begin() + zero, '\n') + 1;
    throw DataError(fmt::format("{}:{}: this is not text, as it has a zero byte; save it as UTF-8",
                                name, line));
  }
  return text;
}

std::string read_text_file(const std::filesystem::path& path, std::size_t byte_limit) {
  const File file = File::open_to_read(path);
  const auto require_within_limit = [&](std::uint64_t size) {
    if (size <= byte_limit) return;
    throw DataError(fmt::format("{} is larger than {}, the limit for this kind of text file",
                                file.name(), format_bytes(byte_limit)));
  };
  require_within_limit(file.size());
  std::string bytes;
  // A pipe reports no size, so read until the end shows.
  for (std::size_t wanted = file.size() + 1;; wanted = 1 << 16) {
    const std::size_t before = bytes.size();
    bytes.resize(before + wanted);
    const std::size_t got = file.read(writable(bytes).subspan(before));
    bytes.resize(before + got);
    require_within_limit(bytes.size());
    if (got < wanted) return decode_text(std::move(bytes), file.name());
  }
}

bool is_text_file(const std::filesystem::path& path) {
  std::string start(probe_size, '\0');
  start.resize(File::open_to_read(path).read_at(0, writable(start)));
  return starts_as_archive(start) || as_utf8(std::move(start)).find('\0') == std::string::npos;
}

}  // namespace gatherflow
