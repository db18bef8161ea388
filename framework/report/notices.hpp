// What went wrong in a run, for the top of a page.
#pragma once

#include <string>
#include <vector>

#include "report/html.hpp"

namespace gatherflow::report {

/// Nothing if the error is empty.
inline Html error_notice(const std::string& heading, const std::string& error) {
  if (error.empty()) return {};
  return Html::of("<div class='notice error' role='alert'><b>{}</b><pre>{}</pre></div>\n", heading,
                  error);
}

inline Html warnings_notice(const std::vector<std::string>& warnings) {
  if (warnings.empty()) return {};
  Html items;
  for (const std::string& warning : warnings) items += Html::of("<li>{}</li>\n", warning);
  return Html::of("<div class='notice warnings'><b>Warnings</b><ul>{}</ul></div>\n", items);
}

}  // namespace gatherflow::report
