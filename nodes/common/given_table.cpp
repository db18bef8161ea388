#include "common/given_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

namespace gatherflow {

bool is_estimate(const Value& parameter) {
  return parameter.is_table() && parameter["from"].present();
}

std::optional<NumberTable> given_table(Plan& plan, const Value& parameter, std::string_view what,
                                       std::span<const Column> columns) {
  if (!is_estimate(parameter)) return NumberTable::read(parameter.text(), columns);
  const std::optional<std::string> text = plan.estimate(what, parameter);
  if (!text) return std::nullopt;
  const std::string& node = parameter["from"].text();
  if (std::ranges::count(*text, '\n') < 2) {
    throw DataError(fmt::format(
        "'{}' has found no {} to give it; look at that node's input and its counts", node, what));
  }
  return NumberTable::parse(*text, fmt::format("the estimate of '{}'", node), columns);
}

}  // namespace gatherflow
