// What a run has for the Python thread that waits for it. No member may be called with the GIL
// held, since freeing a gather may need it.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gatherflow/gather.hpp"
#include "gatherflow/run.hpp"

namespace gatherflow::python {

struct Mail {
  std::vector<std::pair<std::size_t, Gather>> gathers;  ///< each with its collector's number
  std::vector<std::string> warnings;
  std::optional<Progress> progress;
  bool is_last = false;
};

class Mailbox {
 public:
  /// Unless `is_prompt`, gathers wake the reader only once they fill the box.
  explicit Mailbox(bool is_prompt) : is_prompt_(is_prompt) {}

  /// Waits for room, which holds the run back. Throws Cancelled once the box is closed.
  void post(std::size_t collector, const Gather& gather);
  void post(const std::string& warning);
  void post(const Progress& progress);
  void post_end();

  /// Waits for mail, but not for so long that Ctrl-C feels slow.
  Mail take();
  void close();
  /// Before a run that nobody waits for.
  void lift_limit() { most_bytes_ = SIZE_MAX; }

 private:
  template <class Change>
  void announce(const Change& change);

  const bool is_prompt_;
  /// Lets the run go on while Python works on the gathers before, and stays within the caches.
  std::size_t most_bytes_ = 4 << 20;
  std::mutex mutex_;
  std::condition_variable changed_;
  Mail mail_;
  std::size_t bytes_ = 0;
  bool has_news_ = false;
  bool is_closed_ = false;
};

}  // namespace gatherflow::python
