// A run's warnings: each distinct text once.
#pragma once

#include <functional>
#include <mutex>
#include <string>
#include <vector>

namespace gatherflow {

/// Safe on any thread.
class Warnings {
 public:
  explicit Warnings(std::function<void(const std::string&)> show) : show_(std::move(show)) {}

  void add(const std::string& text);
  std::vector<std::string> all() const;

 private:
  std::function<void(const std::string&)> show_;
  mutable std::mutex mutex_;
  std::vector<std::string> texts_;
};

}  // namespace gatherflow
