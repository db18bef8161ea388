#include "binding/values.hpp"

#include <cstdint>

namespace gatherflow::python {
namespace {

nb::object owned(PyObject* made) {
  if (made == nullptr) throw nb::python_error();
  return nb::steal(made);
}

}  // namespace

std::string text_from(nb::handle text) {
  const auto bytes = nb::borrow<nb::bytes>(
      owned(PyUnicode_AsEncodedString(text.ptr(), "utf-8", "surrogateescape")));
  return {bytes.c_str(), bytes.size()};
}

nb::object python_text(std::string_view text) {
  return owned(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "surrogateescape"));
}

Value value_from(nb::handle value) {
  if (value.is_none()) return {};
  if (nb::isinstance<nb::bool_>(value)) return nb::cast<bool>(value);
  if (nb::isinstance<nb::str>(value)) return text_from(value);
  if (nb::isinstance<nb::list>(value)) {
    List list;
    for (const nb::handle item : value) list.push_back(value_from(item));
    return list;
  }
  if (nb::isinstance<nb::dict>(value)) {
    Table table;
    for (const auto [name, item] : nb::borrow<nb::dict>(value))
      table.push_back({text_from(name), value_from(item)});
    return table;
  }
  std::int64_t whole = 0;
  if (nb::isinstance<nb::int_>(value) && nb::try_cast(value, whole)) return whole;
  return nb::cast<double>(value);
}

nb::object python_value(const Value& value) {
  switch (value.kind()) {
    case Value::Kind::boolean:
      return nb::cast(value.boolean());
    case Value::Kind::integer:
      return nb::cast(value.integer());
    case Value::Kind::real:
      return nb::cast(value.number());
    case Value::Kind::text:
      return python_text(value.text());
    case Value::Kind::list: {
      nb::list list;
      for (const Value& item : value.list()) list.append(python_value(item));
      return list;
    }
    case Value::Kind::table: {
      nb::dict table;
      for (const Member& member : value.table())
        table[python_text(member.name)] = python_value(member.value);
      return table;
    }
    case Value::Kind::absent:
      break;
  }
  return nb::none();
}

}  // namespace gatherflow::python
