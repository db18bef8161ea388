// What a node has done so far.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <string>

#include "core/prologue.hpp"
#include "gatherflow/node.hpp"
#include "plan/warnings.hpp"

namespace gatherflow {

struct Tally {
  std::uint64_t gathers = 0;
  std::uint64_t traces = 0;
  double seconds = 0;
  std::map<std::string, std::int64_t, std::less<>> counts = {};
  GatherSizes largest = {};  ///< kept only for a MapWithLatePrologue

  std::uint64_t recalled = 0;  ///< gathers of the node that later passes have read again

  void count(std::string_view what, std::int64_t number);
  Tally& operator+=(const Tally& other);
};

/// One node's tally and its way to the run's warnings. Safe on any thread.
class NodeNotes final : public Notes {
 public:
  NodeNotes(std::string node, Warnings& warnings) : node_(std::move(node)), warnings_(warnings) {}

  void warn(const std::string& text) override;
  void count(std::string_view what, std::int64_t number) override;
  void add(const Tally& more);
  Tally tally() const;
  void forget();
  /// Counts are ignored while a source reads what another process, or pass, answers for.
  void set_counting(bool is_counting) { is_counting_ = is_counting; }

 private:
  std::string node_;
  Warnings& warnings_;
  mutable std::mutex mutex_;
  Tally tally_;
  std::atomic<bool> is_counting_ = true;
};

}  // namespace gatherflow
