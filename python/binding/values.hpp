// Text and parameter values, between Python and the library.
#pragma once

#include <nanobind/nanobind.h>

#include <string>
#include <string_view>

#include "gatherflow/value.hpp"

namespace gatherflow::python {

namespace nb = nanobind;

/// Bytes that are not UTF-8, as in a file's name, go both ways as Python's own paths do.
std::string text_from(nb::handle text);
nb::object python_text(std::string_view text);

/// Takes None, bool, int, float, str, and lists and dicts of those.
Value value_from(nb::handle value);
nb::object python_value(const Value& value);

}  // namespace gatherflow::python
