// Who reads and who writes each file, so that a run destroys nothing that it needs.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace gatherflow {

/// A claim that cannot stand gets its reason back. `user` reads like "node 'shots'".
/// Claim every input before any output.
class FileClaims {
 public:
  std::optional<std::string> claim_input(const std::string& path, const std::string& user);
  std::optional<std::string> claim_output(const std::string& path, const std::string& user);

 private:
  struct Claim {
    std::filesystem::path identity;
    std::string user;
  };

  std::filesystem::path identity_of_input(const std::string& path);

  std::map<std::string, std::filesystem::path> real_folders_;
  std::vector<Claim> inputs_;
  std::vector<Claim> outputs_;
};

bool is_null_device(const std::string& path);

/// The file that writing to `path` replaces: absolute, and past any symbolic link.
std::filesystem::path real_path(const std::filesystem::path& path);

}  // namespace gatherflow
