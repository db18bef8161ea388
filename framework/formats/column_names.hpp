// The headings under which other packages and spreadsheets give what nodes ask of a table.
#pragma once

#include <string_view>

#include "formats/table.hpp"
#include "gatherflow/header.hpp"

namespace gatherflow {

/// "time", "velocity", "q" or "amplitude".
Column usual_column(std::string_view name, Column::Need need = Column::Need::required);

/// A header that tells which traces a row is for. Loose names count, such as "shot" and "x".
Column label_column(Key key, Column::Need need);

/// A header to be set, under the names that can mean no other.
Column header_column(Key key);

}  // namespace gatherflow
