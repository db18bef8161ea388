// The node types' declarations, which Python only reads.
#include "binding/module.hpp"
#include "gatherflow/describe.hpp"
#include "gatherflow/plugins.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::python {
namespace {

void bind_parameters(nb::module_& core) {
  using Kind = Type::Kind;
  nb::enum_<Kind>(core, "Kind")
      .value("boolean", Kind::boolean)
      .value("integer", Kind::integer)
      .value("real", Kind::real)
      .value("text", Kind::text)
      .value("literal", Kind::literal)
      .value("header", Kind::header)
      .value("input_file", Kind::input_file)
      .value("output_file", Kind::output_file)
      .value("list", Kind::list)
      .value("tuple", Kind::tuple)
      .value("table", Kind::table)
      .value("map", Kind::map)
      .value("either", Kind::either)
      .value("node", Kind::node);
  nb::class_<Type>(core, "Type")
      .def_ro("kind", &Type::kind)
      .def_ro("parts", &Type::parts)
      .def_ro("fields", &Type::fields)
      .def_prop_ro("literals", [](const Type& type) { return python_value(type.literals); })
      .def("__str__", [](const Type& type) { return describe(type); });
  nb::class_<Parameter>(core, "Parameter")
      .def_ro("name", &Parameter::name)
      .def_ro("type", &Parameter::type)
      .def_ro("doc", &Parameter::doc)
      .def_ro("required", &Parameter::required)
      .def_prop_ro("default", [](const Parameter& one) { return python_value(one.fallback); });
}

}  // namespace

void bind_declarations(nb::module_& core) {
  bind_parameters(core);
  nb::class_<Port>(core, "Port").def_ro("name", &Port::name).def_ro("doc", &Port::doc);
  nb::class_<NodeType>(core, "NodeType")
      .def_ro("name", &NodeType::name)
      .def_ro("summary", &NodeType::summary)
      .def_ro("description", &NodeType::description)
      .def_ro("ports", &NodeType::ports)
      .def_ro("parameters", &NodeType::parameters)
      .def_ro("example", &NodeType::example)
      .def_ro("passes_through", &NodeType::passes_through)
      .def_prop_ro("fewest_inputs", [](const NodeType& type) { return type.inputs.fewest; })
      .def_prop_ro("most_inputs", [](const NodeType& type) { return type.inputs.most; });
  core.def("node_types", node_types, nb::rv_policy::reference);
  core.def("load_plugin", [](nb::handle path) { load_plugin(text_from(path)); });
}

}  // namespace gatherflow::python
