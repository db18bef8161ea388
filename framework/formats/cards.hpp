// Lines in the manner of punched cards, as they come back from editors and spreadsheets.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gatherflow {

/// Visits the lines that are not blank, without the quotes and the empty cells that a spreadsheet
/// has added. Lines count from 1.
void for_each_card(std::string_view text,
                   const std::function<void(unsigned line, std::string_view card)>& visit);

/// Columns `first` to `last`, counted from 1, without their blanks.
std::string_view field_of(std::string_view card, std::size_t first, std::size_t last);

/// With a decimal point or comma, and no grouping.
std::optional<double> card_number(std::string_view field);

/// Between spaces, tabs or semicolons; and between commas, unless one of the last two is there.
std::vector<std::string_view> words_of_card(std::string_view card);

}  // namespace gatherflow
