// Bounds on a flow, far above real use, so that a mistake is refused before it fills the memory.
#pragma once

#include <cstddef>

namespace gatherflow::flow_limits {

inline constexpr std::size_t file_bytes = 1 << 20;
inline constexpr std::size_t nodes = 1000;
inline constexpr std::size_t include_depth = 16;
inline constexpr std::size_t nesting = 32;  ///< of lists and tables
inline constexpr std::size_t params = 1000;
/// What `${name}` may add to a flow, over all its files.
inline constexpr std::size_t substituted_bytes = 64 << 20;

}  // namespace gatherflow::flow_limits
