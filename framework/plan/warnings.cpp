#include "plan/warnings.hpp"

#include <algorithm>

namespace gatherflow {

void Warnings::add(const std::string& text, About about) {
  constexpr std::size_t most = 100;
  const std::scoped_lock lock(mutex_);
  if (texts_.size() > most || std::ranges::count(texts_, text) > 0) return;
  texts_.push_back(texts_.size() < most ? text : "further warnings are left out");
  if (about == About::result) about_result_.push_back(texts_.back());
  if (show_) show_(texts_.back());
}

std::vector<std::string> Warnings::about_result() const {
  const std::scoped_lock lock(mutex_);
  return about_result_;
}

std::vector<std::string> Warnings::all() const {
  const std::scoped_lock lock(mutex_);
  return texts_;
}

}  // namespace gatherflow
