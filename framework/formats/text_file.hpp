// Text files as editors and spreadsheets save them.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace gatherflow {

/// The text as UTF-8 with "\n" line ends and no byte-order mark. `bytes` may be UTF-8 or UTF-16,
/// with or without a mark, or else Windows-1252. Throws DataError, naming `name`, if it is not
/// text.
std::string decode_text(std::string bytes, const std::string& name);

/// Reads a file or a pipe and decodes it. Throws DataError if it has more than `byte_limit` bytes,
/// and SystemError if it cannot be read.
std::string read_text_file(const std::filesystem::path& path, std::size_t byte_limit = 16 << 20);

/// True if the file starts as text or a workbook does, which tells a table from a seismic file.
bool is_text_file(const std::filesystem::path& path);

}  // namespace gatherflow
