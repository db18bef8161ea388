// The file that `run --stats` writes.
#pragma once

#include <string>

#include "run/account.hpp"

namespace gatherflow {

std::string statistics_json(const Account& summary);

}  // namespace gatherflow
