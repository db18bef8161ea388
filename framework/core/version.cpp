#include "gatherflow/run.hpp"

namespace gatherflow {

const char* version() { return GATHERFLOW_VERSION; }

}  // namespace gatherflow
