#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "gatherflow/node.hpp"

namespace gatherflow::migrate {

/// What the flow says of the bins and the offsets.
struct Binning {
  explicit Binning(Plan& plan);

  std::vector<Key> keys;  ///< none if each trace is a bin
  bool are_keys_given;
  /// True if the keys were chosen without a look at all of the input, as from a pipe.
  bool are_keys_guessed;
  bool has_cdp;  ///< false if it is known to be the same throughout
  /// Between neighbouring numbers of each key, in place of the coordinates.
  std::optional<std::array<double, 2>> spacing;
  std::optional<double> offset_step;
};

/// Throws DataError with what has shown the guess to be unsafe.
[[noreturn]] void refuse_guessed_keys(const std::string& evidence);

}  // namespace gatherflow::migrate
