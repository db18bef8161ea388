#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "core/text.hpp"

namespace gatherflow {

/// Warnings about many files. One that thousands share is told once.
class FileDoubts {
 public:
  void add(const std::string& file, const std::string& text) {
    if (const auto known = std::ranges::find(doubts_, text, &Doubt::text); known != doubts_.end()) {
      ++known->others;
    } else {
      doubts_.push_back({text, file});
    }
  }

  std::vector<std::string> lines() const {
    std::vector<std::string> all;
    for (const auto& [text, file, others] : doubts_) {
      all.push_back(file);
      if (others > 0) all.back() += " and " + counted(others, "other file");
      all.back() += ": " + text;
    }
    return all;
  }

 private:
  struct Doubt {
    std::string text;
    std::string first_file;
    std::size_t others = 0;
  };

  std::vector<Doubt> doubts_;
};

}  // namespace gatherflow
