// The real-valued headers that a flow declares.
//
// A TraceHeader has no room for them, and cannot grow, since plugins have its size compiled in. So
// a trace's values are a row of a shared table, and the header's unassigned bytes 233 to 240 name
// the row, which also keeps what those bytes held. A row never changes. It lives for as long as a
// gather that the engine has seen, or the scope that made it, refers to it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gatherflow/gather.hpp"

namespace gatherflow {

inline constexpr std::size_t most_own_headers = 16;

/// Adds a header to those of a flow, unless it is there. Throws Error for a name that cannot be.
Key declare_own_header(std::vector<Key>& declared, std::string_view name);

/// While one lives, `Key::find` knows the declared headers on this thread, and the values that are
/// set there stay valid.
class OwnHeaderScope {
 public:
  /// With no keys, those of the enclosing scope are known.
  explicit OwnHeaderScope(std::span<const Key> declared = {});
  /// Extends a scope, which may be null, to this thread.
  explicit OwnHeaderScope(OwnHeaderScope* extended);
  OwnHeaderScope(const OwnHeaderScope&) = delete;
  OwnHeaderScope& operator=(const OwnHeaderScope&) = delete;
  ~OwnHeaderScope();

  /// Null outside any scope.
  static OwnHeaderScope* current();
  /// In the current scope.
  static std::span<const Key> declared();

 private:
  friend void set_own_values(TraceHeader& header, std::span<const double> values);

  OwnHeaderScope* outer_;
  std::span<const Key> declared_;
  std::mutex mutex_;
  std::vector<std::uint32_t> rows_;
};

/// The standard keys, then those of the current scope.
std::vector<Key> all_known_keys();

/// 0 for a trace that has not been given a value.
double own_value(const TraceHeader& header, Key key);
void set_own_value(TraceHeader& header, Key key, double value);

/// In the order of their declaration, up to the last that was set.
std::span<const double> own_values(const TraceHeader& header);
void set_own_values(TraceHeader& header, std::span<const double> values);

bool has_own_values(const Gather& gather);

/// The header as a file holds it.
TraceHeader without_own_values(const TraceHeader& header);

/// Makes a gather keep its traces' values valid beyond the current scope.
struct OwnValueKeeper {
  [[gnu::visibility("hidden")]] static void attach_to(Gather& gather);
};

}  // namespace gatherflow
