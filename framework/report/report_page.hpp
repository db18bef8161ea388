// The page that `run --report` writes.
#pragma once

#include <string>

#include "run/account.hpp"

namespace gatherflow {

/// One self-contained HTML page. The summary may be that of a failed run, with any part missing.
std::string report_page(const Account& summary);

}  // namespace gatherflow
