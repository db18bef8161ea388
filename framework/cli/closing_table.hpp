// What is printed after a run: time by node, the nodes' results and the files written.
#pragma once

#include <string>

#include "run/account.hpp"

namespace gatherflow::cli {

std::string closing_table(const Account& summary);

}  // namespace gatherflow::cli
