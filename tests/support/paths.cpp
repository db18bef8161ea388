#include "support/paths.hpp"

#include <cstdlib>
#include <fstream>
#include <sstream>

namespace gatherflow::test {

namespace fs = std::filesystem;

fs::path source_dir() { return GATHERFLOW_SOURCE_DIR; }
fs::path binary_dir() { return GATHERFLOW_BINARY_DIR; }

ScratchFolder::ScratchFolder() {
  std::string pattern = fs::temp_directory_path() / "gatherflow-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  path_ = pattern;
  fs::current_path(path_);
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  fs::current_path(before_, ignored);
  fs::remove_all(path_, ignored);
}

void write_file(const fs::path& path, std::string_view content) {
  std::ofstream(path, std::ios::binary) << content;
}

std::string read_file(const fs::path& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

}  // namespace gatherflow::test
