// A run's warnings: each distinct text once.
#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

namespace gatherflow {

/// Safe on any thread.
class Warnings {
 public:
  explicit Warnings(std::function<void(const std::string&)> show) : show_(std::move(show)) {}

  /// What a warning concerns. Those about the result are stored with unfinished work.
  enum class About : std::uint8_t { result, attempt };

  void add(const std::string& text, About about = About::result);
  std::vector<std::string> about_result() const;
  std::vector<std::string> all() const;

 private:
  std::function<void(const std::string&)> show_;
  mutable std::mutex mutex_;
  std::vector<std::string> texts_;
  std::vector<std::string> about_result_;
};

}  // namespace gatherflow
