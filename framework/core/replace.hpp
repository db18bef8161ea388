// Puts finished files in the place of older ones.
#pragma once

#include <cstddef>
#include <filesystem>
#include <span>

#include "core/file.hpp"

namespace gatherflow {

/// Gives `file` the owner, group, mode and access list of `target`, if that exists, as far as this
/// process may. Its owner can still read and write it, which unfinished work needs.
void inherit_access(const File& file, const std::filesystem::path& target);

struct Replacement {
  std::filesystem::path file;  ///< synced, and in the target's folder
  std::filesystem::path target;
};

/// Renames every file over its target, durably. If one cannot be, all are put back as they were
/// and SystemError is thrown.
void replace_all(std::span<const Replacement> replacements);

/// Writes a small file so that it appears whole or not at all. The `draft` that it is written
/// as has by default a name that no other process uses. A stream is simply written to.
void replace_file(const std::filesystem::path& path, std::span<const std::byte> content,
                  std::filesystem::path draft = {});

}  // namespace gatherflow
