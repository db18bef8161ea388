#include "core/installation.hpp"

#include <dlfcn.h>

#include "gatherflow/describe.hpp"
#include "gatherflow/run.hpp"

namespace gatherflow {

namespace fs = std::filesystem;

const char* version() { return GATHERFLOW_VERSION; }

fs::path library_folder() {
  Dl_info library{};
  dladdr(version(), &library);
  return fs::canonical(library.dli_fname).parent_path();
}

fs::path data_folder() { return (library_folder() / GATHERFLOW_LIBRARY_TO_FLOWS).parent_path(); }

fs::path flows_folder() {
  // A build has a link named flows beside the library.
  const fs::path in_build = library_folder() / "flows";
  return fs::is_symlink(in_build) ? in_build : data_folder() / "flows";
}

}  // namespace gatherflow
