#include "core/replace.hpp"

#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <set>
#include <string>
#include <vector>

#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

namespace fs = std::filesystem;

fs::path backup_of(const fs::path& target) { return target.string() + ".gf-old"; }

[[noreturn]] void throw_cannot_replace(const fs::path& target, int cause) {
  throw SystemError("cannot write " + target.string(), cause);
}

// Under a second name where the file system has links, so that the target never goes missing.
void keep_backup(const fs::path& target) {
  const fs::path backup = backup_of(target);
  unlink(backup.c_str());
  std::error_code unknown;
  if (fs::is_directory(target, unknown)) throw_cannot_replace(target, EISDIR);
  if (link(target.c_str(), backup.c_str()) == 0 || errno == ENOENT) return;
  if (rename(target.c_str(), backup.c_str()) != 0 && errno != ENOENT) {
    throw_cannot_replace(target, errno);
  }
}

void restore_backup(const fs::path& target) {
  // Renaming one link of a file over another leaves both.
  if (rename(backup_of(target).c_str(), target.c_str()) == 0) unlink(backup_of(target).c_str());
}

void copy_access_list(const fs::path& from, const File& to) {
  constexpr const char* name = "system.posix_acl_access";
  std::vector<char> list(std::size_t{1} << 16U);  // the most that Linux allows
  const ssize_t size = getxattr(from.c_str(), name, list.data(), list.size());
  if (size > 0) fsetxattr(to.descriptor(), name, list.data(), static_cast<std::size_t>(size), 0);
}

}  // namespace

void inherit_access(const File& file, const fs::path& target) {
  struct stat old {};
  if (stat(target.c_str(), &old) != 0 || !S_ISREG(old.st_mode)) return;
  mode_t mode = (old.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO)) | S_IRUSR | S_IWUSR;
  if (fchown(file.descriptor(), old.st_uid, old.st_gid) == 0 ||
      fchown(file.descriptor(), static_cast<uid_t>(-1), old.st_gid) == 0) {
    copy_access_list(target, file);
  } else {
    // Another group must not get more than everyone had.
    mode &= ~mode_t{S_IRWXG} | (mode & S_IRWXO) << 3U;
  }
  fchmod(file.descriptor(), mode);
}

void replace_all(std::span<const Replacement> replacements) {
  // Nothing can fail after the last, so that one needs no way back.
  const std::size_t guarded = replacements.empty() ? 0 : replacements.size() - 1;
  std::size_t kept = 0;
  std::size_t moved = 0;
  try {
    for (; kept < guarded; ++kept) keep_backup(replacements[kept].target);
    for (; moved < replacements.size(); ++moved) {
      const auto& [file, target] = replacements[moved];
      if (rename(file.c_str(), target.c_str()) != 0) throw_cannot_replace(target, errno);
    }
  } catch (const SystemError&) {
    for (const auto& [file, target] : replacements.first(moved)) {
      rename(target.c_str(), file.c_str());
    }
    for (const Replacement& each : replacements.first(kept)) restore_backup(each.target);
    throw;
  }
  std::set<fs::path> folders;
  for (const Replacement& each : replacements) folders.insert(folder_of(each.target));
  for (const Replacement& each : replacements.first(kept)) unlink(backup_of(each.target).c_str());
  for (const fs::path& folder : folders) File::open_to_read(folder).sync();
}

void replace_file(const fs::path& path, std::span<const std::byte> content, fs::path draft) {
  if (is_stream(path)) return File::open_device(path).write(content);
  const fs::path target = fs::weakly_canonical(path);
  if (draft.empty()) draft = target.string() + ".gf-draft-" + std::to_string(getpid());
  try {
    const File file = File::open_to_update(draft, path);
    inherit_access(file, target);
    file.truncate(0);
    file.write_at(0, content);
    file.sync();
    const Replacement replacement{draft, target};
    replace_all({&replacement, 1});
  } catch (const SystemError&) {
    unlink(draft.c_str());
    throw;
  }
}

}  // namespace gatherflow
