// Where tests find things, and a folder to work in.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace gatherflow::test {

std::filesystem::path source_dir();
std::filesystem::path binary_dir();

/// A new, empty folder that is the working folder until it is destroyed.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

 private:
  std::filesystem::path before_ = std::filesystem::current_path();
  std::filesystem::path path_;
};

void write_file(const std::filesystem::path& path, std::string_view content);
std::string read_file(const std::filesystem::path& path);

}  // namespace gatherflow::test
