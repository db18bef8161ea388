// The parameter `headers` of read and write: where a file keeps a header.
#pragma once

#include <cstddef>
#include <vector>

#include "formats/trace_decoder.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow {

/// `formats` lists the names of the sample formats that a header may have.
Type header_places_type(std::size_t last_byte, Type formats);

std::vector<HeaderMapping> header_places(const Plan& plan);

}  // namespace gatherflow
