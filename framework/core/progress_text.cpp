#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "gatherflow/run.hpp"

namespace gatherflow {

std::string to_string(const Progress& progress) {
  std::string text;
  if (progress.fraction) text = fmt::format("{:3.0f}%  ", 100 * *progress.fraction);
  if (progress.passes > 1) text += fmt::format("pass {} of {}, ", progress.pass, progress.passes);
  text += fmt::format("{}, {:.0f} traces/s", counted(progress.gathers, "gather"),
                      static_cast<double>(progress.traces) / progress.seconds);
  if (progress.seconds_left) text += ", " + format_duration(*progress.seconds_left) + " left";
  return text;
}

std::string progress_bar(const Progress& progress) {
  if (!progress.fraction) return to_string(progress);
  constexpr std::size_t width = 20;
  const auto filled = static_cast<std::size_t>(std::clamp(*progress.fraction, 0.0, 1.0) * width);
  return fmt::format("[{:-<{}}] {}", std::string(filled, '#'), width, to_string(progress));
}

}  // namespace gatherflow
