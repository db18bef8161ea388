#include "plan/file_claims.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "core/file.hpp"
#include "core/text.hpp"

namespace gatherflow {
namespace {

namespace fs = std::filesystem;

fs::file_status status_or_none(const fs::path& path) {
  std::error_code ignored;
  return fs::status(path, ignored);
}

std::optional<std::string> refusal_of(const fs::path& path, int access_mode) {
  if (access(path.c_str(), access_mode) == 0) return std::nullopt;
  return std::generic_category().message(errno);
}

std::string near_miss(const fs::path& missing) {
  if (missing.native().starts_with('~') || missing.native().find('*') != std::string::npos) {
    return "; no shell expands ~ or * here, so give each path in full";
  }
  constexpr std::size_t most_compared = 1000;
  std::vector<std::string> names;
  std::error_code no_folder;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder_of(missing), no_folder)) {
    if (names.size() == most_compared) break;
    names.push_back(entry.path().filename());
  }
  return suggestion(missing.filename().string(), names);
}

std::optional<std::string> obstacle_to_writing(const std::string& path) {
  if (path == "-") return std::nullopt;
  const fs::file_status status = status_or_none(path);
  if (fs::is_directory(status) || path.ends_with('/')) return "it is a folder; name a file";
  if (fs::exists(status)) {
    if (auto reason = refusal_of(path, W_OK); reason || is_stream(path)) return reason;
  } else if (const std::string hint = backslash_hint(path); !hint.empty()) {
    return "it has a backslash" + hint;
  }
  const fs::path folder = real_path(path).parent_path();
  if (!fs::is_directory(status_or_none(folder))) {
    return fmt::format("there is no folder {}; make it first", folder_of(path).string());
  }
  return refusal_of(folder, W_OK);
}

}  // namespace

// The thousands of files of a pattern share a folder, whose links are followed once.
fs::path FileClaims::identity_of_input(const std::string& path) {
  std::error_code ignored;
  if (path == "-") return real_path("/dev/stdin");
  if (fs::is_symlink(path, ignored)) return real_path(path);
  const auto [folder, is_new] = real_folders_.try_emplace(folder_of(path));
  if (is_new) folder->second = real_path(folder->first);
  return folder->second / fs::path(path).filename();
}

std::optional<std::string> FileClaims::claim_input(const std::string& path,
                                                   const std::string& user) {
  if (path != "-") {
    if (const auto reason = refusal_of(path, R_OK)) {
      const std::string hint = backslash_hint(path);
      return fmt::format("cannot read {}: {}{}", path, *reason,
                         hint.empty() ? near_miss(path) : hint);
    }
    if (fs::is_directory(status_or_none(path))) return path + " is a folder; name a file";
  }
  const fs::path identity = identity_of_input(path);
  if (is_stream(path)) {
    if (const auto claim = std::ranges::find(inputs_, identity, &Claim::identity);
        claim != inputs_.end())
      return fmt::format("{} can be read only once, and {} reads it", path, claim->user);
  }
  inputs_.push_back({identity, user});
  return std::nullopt;
}

std::optional<std::string> FileClaims::claim_output(const std::string& path,
                                                    const std::string& user) {
  if (const auto reason = obstacle_to_writing(path)) {
    return fmt::format("cannot write {}: {}", path, *reason);
  }
  const fs::path identity = real_path(path == "-" ? "/dev/stdout" : path);
  if (is_null_device(path)) return std::nullopt;
  for (const Claim& claim : inputs_) {
    if (claim.identity == identity && fs::is_regular_file(status_or_none(identity))) {
      return fmt::format("{} would overwrite an input of {}; choose another name", path,
                         claim.user);
    }
  }
  for (const Claim& claim : outputs_) {
    if (claim.identity == identity) {
      return fmt::format("{} is written by {} too; choose another name", path, claim.user);
    }
  }
  outputs_.push_back({identity, user});
  return std::nullopt;
}

bool is_null_device(const std::string& path) { return real_path(path) == "/dev/null"; }

fs::path real_path(const fs::path& path) {
  constexpr int most_links = 40;
  std::error_code failure;
  fs::path target = fs::absolute(path);
  // weakly_canonical stops at a link to a file that does not exist yet.
  for (int i = 0; i < most_links && fs::is_symlink(target, failure); ++i) {
    target = target.parent_path() / fs::read_symlink(target);
  }
  fs::path real = fs::weakly_canonical(target, failure);
  return failure ? target : real;
}

}  // namespace gatherflow
