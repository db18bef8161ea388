// A source whose positions count its gathers, so that it can be cut where a source of another size
// is.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "engine/engine.hpp"

namespace gatherflow {

class NumberedSource final : public Replay {
 public:
  /// Finds every boundary, which for a file means reading all its headers.
  explicit NumberedSource(Source& source) : source_(source) {
    const std::uint64_t size = source.size().value();
    while (boundaries_.back() < size)
      boundaries_.push_back(source.boundary(boundaries_.back() + 1));
  }

  std::optional<Gather> next() override { return source_.next(); }
  std::optional<std::uint64_t> size() const override { return boundaries_.size() - 1; }
  std::uint64_t boundary(std::uint64_t position) override {
    return std::min<std::uint64_t>(position, boundaries_.size() - 1);
  }
  void seek(std::uint64_t begin, std::uint64_t end) override {
    source_.seek(boundaries_.at(begin), boundaries_.at(end));
  }
  std::uint64_t position() const override {
    return std::ranges::lower_bound(boundaries_, source_.position()) - boundaries_.begin();
  }

  std::uint64_t native(std::uint64_t position) const { return boundaries_.at(position); }
  std::uint64_t native_position() const override { return source_.position(); }
  bool is_amid_a_position() const override {
    const auto* replay = dynamic_cast<const Replay*>(&source_);
    return replay != nullptr && replay->is_amid_a_position();
  }

 private:
  Source& source_;
  std::vector<std::uint64_t> boundaries_ = {0};
};

}  // namespace gatherflow
