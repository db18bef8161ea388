#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace gatherflow {

/// FNV-1a. Stored work depends on its values.
class Checksum {
 public:
  Checksum& add(std::span<const std::byte> bytes) {
    for (const std::byte byte : bytes)
      value_ = (value_ ^ std::to_integer<unsigned>(byte)) * 0x100000001b3;
    return *this;
  }
  std::uint64_t value() const { return value_; }

 private:
  std::uint64_t value_ = 0xcbf29ce484222325;
};

}  // namespace gatherflow
