// Some of the rows of a panel.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <type_traits>

#include "gatherflow/array.hpp"

namespace gatherflow::interpolation {

template <class T>
Panel<T> rows_between(Panel<T> panel, std::size_t begin, std::size_t end) {
  return {panel[begin].data(), end - begin, panel.columns()};
}

/// A copy of the chosen rows, in the order given.
template <class T>
Matrix<std::remove_const_t<T>> take_rows(Panel<T> panel, std::span<const std::size_t> chosen) {
  Matrix<std::remove_const_t<T>> rows(chosen.size(), panel.columns());
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    std::ranges::copy(panel[chosen[i]], rows[i].begin());
  }
  return rows;
}

}  // namespace gatherflow::interpolation
