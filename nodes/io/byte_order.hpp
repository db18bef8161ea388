// The `byte_order` parameter.
#pragma once

#include <optional>

#include "formats/sample_format.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow {

inline Type byte_order_type() { return types::one_of({"big", "little"}); }

inline std::optional<ByteOrder> byte_order_of(const Value& parameter) {
  if (!parameter.present()) return std::nullopt;
  return parameter.text() == "big" ? ByteOrder::big : ByteOrder::little;
}

}  // namespace gatherflow
