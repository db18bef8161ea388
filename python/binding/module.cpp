#include "binding/module.hpp"

#include <exception>

#include "gatherflow/describe.hpp"
#include "gatherflow/run.hpp"

namespace gatherflow::python {
namespace {

void raise_as(const char* kind, const Error& error) {
  PyErr_SetObject(nb::module_::import_("gatherflow._errors").attr(kind).ptr(),
                  python_text(error.what()).ptr());
}

void translate_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const FlowError& error) {
    raise_as("FlowError", error);
  } catch (const DataError& error) {
    raise_as("DataError", error);
  } catch (const SystemError& error) {
    raise_as("SystemError", error);
  } catch (const Error& error) {
    raise_as("Error", error);
  }
}

// Once glibc has seen a large block freed, it keeps such blocks for the next request. Otherwise
// each call would get its working arrays from the system, page by page.
void accustom_allocator() {
  void* volatile block = operator new(16 << 20);
  operator delete(block);
}

}  // namespace
}  // namespace gatherflow::python

NB_MODULE(_core, core) {  // NOLINT: the macro's own names and globals
  using namespace gatherflow;
  using namespace gatherflow::python;
  nb::set_leak_warnings(false);  // a notebook keeps its gathers to the end
  accustom_allocator();
  nb::register_exception_translator(translate_error);
  core.def("version", version);
  core.def("flows_folder", [] { return python_text(flows_folder().native()); });
  core.def("info", [](nb::handle path) {
    const std::string file = text_from(path);
    const WithoutGil released;
    return describe_seismic_files({file}, true);
  });
  bind_declarations(core);
  bind_gathers(core);
  bind_jobs(core);
}
