// The parts of the module `gatherflow._core`. The package's Python files make a product of them.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <string>

#include "binding/gil.hpp"
#include "binding/values.hpp"
#include "gatherflow/flow.hpp"

namespace gatherflow::python {

void bind_declarations(nb::module_& core);
void bind_gathers(nb::module_& core);
void bind_jobs(nb::module_& core);

/// Python's gathers pass from flow to flow, so all its flows declare the same headers of their own.
/// This is an empty one.
Flow& flow_with_own_headers();
/// A standard header, or one of those. Raises KeyError.
Key key_named(const std::string& name);

}  // namespace gatherflow::python
