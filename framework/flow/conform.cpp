#include "flow/conform.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/file_pattern.hpp"
#include "core/text.hpp"
#include "core/units.hpp"
#include "gatherflow/describe.hpp"

namespace gatherflow {
namespace {

using Kind = Type::Kind;

bool takes_text(const Type& type) {
  return type.kind == Kind::text || type.kind == Kind::header || type.kind == Kind::input_file ||
         type.kind == Kind::output_file || type.kind == Kind::node;
}

// Whether the value is of the type's sort. A `close` look also tells lists, tables and words apart.
bool has_form(const Value& value, const Type& type, bool close) {
  if (takes_text(type)) return value.is_text() || (!close && !value.spelling().empty());
  switch (type.kind) {
    case Kind::boolean:
      return value.is_boolean();
    case Kind::integer:
      return value.kind() == Value::Kind::integer;
    case Kind::real:
      return value.is_number();
    case Kind::literal:
      return std::ranges::any_of(
          type.literals, [&](const Value& one) { return to_string(one) == to_string(value); });
    case Kind::list:
    case Kind::tuple:
      return value.is_list() &&
             (!close || value.list().empty() || has_form(value.list()[0], type.parts[0], true));
    case Kind::either:
      return std::ranges::any_of(type.parts,
                                 [&](const Type& part) { return has_form(value, part, close); });
    default:
      return value.is_table() && (!close || std::ranges::all_of(type.fields, [&](const auto& f) {
               return !f.required || value[f.name].present();
             }));
  }
}

bool within_bounds(double number, const Type& type) {
  const auto beyond = [](double outer, double inner, bool included) {
    return included ? outer > inner : outer >= inner;
  };
  return std::isfinite(number) &&
         !(type.lower && beyond(type.lower->value, number, type.lower->included)) &&
         !(type.upper && beyond(number, type.upper->value, type.upper->included));
}

double leading_number(const Value& value) {
  return value.is_list() ? leading_number(value.list().front()) : value.number();
}

std::vector<std::string> words_of(const Type& type) {
  std::vector<std::string> words;
  for (const Value& literal : type.literals) {
    if (literal.is_text()) words.push_back(literal.text());
  }
  for (const Type& part : type.parts) std::ranges::copy(words_of(part), back_inserter(words));
  return words;
}

class Conformer {
 public:
  Conformer(const NodeSpec& node, Faults& faults) : node_(node), faults_(faults) {}

  Conformed run(const NodeType& type) && {
    result_.parameters = check_fields(node_.parameters, type.parameters, "", node_.where);
    return std::move(result_);
  }

 private:
  Table check_fields(const Table& given, const std::vector<Parameter>& fields,
                     const std::string& prefix, const Location& where) {
    std::vector<std::string> names;
    Table checked;
    for (const Parameter& field : fields) {
      names.push_back(field.name);
      Value value = lookup(given, field.name);
      // A parameter's value stands where it is used, but a node's name means most where it was
      // written.
      if (const auto member = std::ranges::find(given, field.name, &Member::name);
          field.type.kind == Kind::node && member != given.end() && member->where.line > 0)
        value.place_at(member->where);
      if (value.present()) {
        checked.push_back({field.name, check(value, field.type, prefix + field.name)});
      } else if (field.fallback.present()) {
        checked.push_back({field.name, with_defaults(field.fallback, field.type)});
      } else if (field.required && !node_.broken) {
        fault(where, prefix + field.name, "it is missing; give " + describe(field.type));
      }
    }
    for (const Member& member : given) {
      if (std::ranges::count(names, member.name) > 0) continue;
      if (prefix.empty()) names.emplace_back("input");
      faults_.add(member.where,
                  fmt::format("node '{}': {} has no parameter '{}{}'{}", node_.name, node_.type,
                              prefix, member.name, offer(member.name, names)));
      if (prefix.empty()) names.pop_back();
    }
    return checked;
  }

  static Value with_defaults(const Value& fallback, const Type& type) {
    if (type.kind != Kind::table) return fallback;
    Table filled = fallback.table();
    for (const Parameter& field : type.fields) {
      if (field.fallback.present() && !fallback[field.name].present()) {
        filled.push_back({field.name, field.fallback});
      }
    }
    return filled;
  }

  Value check(const Value& value, const Type& type, const std::string& path) {
    if (!has_form(value, type, false)) return refuse(value, type, path);
    Value checked = check_content(value, type, path);
    checked.place_at(value.where());
    return checked;
  }

  Value check_content(const Value& value, const Type& type, const std::string& path) {
    if (takes_text(type)) return check_text(value, type, path);
    switch (type.kind) {
      case Kind::integer:
      case Kind::real:
        return check_number(value, type, path);
      case Kind::list:
      case Kind::tuple:
        return check_list(value, type, path);
      case Kind::table:
        return check_fields(value.table(), type.fields, path + ".", value.where());
      case Kind::map:
        return check_map(value.table(), type.parts.front(), path);
      case Kind::either:
        return check_either(value, type, path);
      default:
        return value;
    }
  }

  // Where a list of files may stand, so may a pattern.
  Value check_either(const Value& value, const Type& type, const std::string& path) {
    const bool takes_files = std::ranges::any_of(type.parts, [](const Type& part) {
      return part.kind == Kind::list && part.parts[0].kind == Kind::input_file;
    });
    const std::size_t known = result_.input_files.size();
    Value checked = check(value, alternative_for(value, type), path);
    if (!takes_files) return checked;
    const std::vector<Mention> patterns(result_.input_files.begin() + known,
                                        result_.input_files.end());
    result_.input_files.erase(result_.input_files.begin() + known, result_.input_files.end());
    for (const Mention& pattern : patterns) {
      const std::vector<std::string> files = files_matching(pattern.value.text());
      if (files.empty()) {
        fault(pattern.value.where(), path,
              "no file matches " + pattern.value.text() + backslash_hint(pattern.value.text()));
      }
      for (Value file : files) {
        file.place_at(pattern.value.where());
        result_.input_files.push_back({path, std::move(file)});
      }
    }
    return checked;
  }

  static const Type& alternative_for(const Value& value, const Type& type) {
    const auto first_with_form = [&](bool close) {
      return std::ranges::find_if(type.parts,
                                  [&](const Type& part) { return has_form(value, part, close); });
    };
    const auto file = std::ranges::find(type.parts, Kind::input_file, &Type::kind);
    if (file != type.parts.end() && value.is_text() && ends_like_a_file(value.text())) return *file;
    const auto exact = first_with_form(true);
    return *(exact != type.parts.end() ? exact : first_with_form(false));
  }

  Value check_number(const Value& value, const Type& type, const std::string& path) {
    const double number = value.number();
    const bool is_time = type.unit == Type::Unit::seconds;
    if (!within_bounds(number, type)) {
      if (!is_time || !within_bounds(number / 1000, type)) return refuse(value, type, path);
      fault(
          value.where(), path,
          fmt::format("{:g} looks like milliseconds; give seconds ({:g})", number, number / 1000));
      return value;
    }
    if (is_time) result_.times.push_back({path, value, type.lower && type.lower->value == 0});
    if (type.unit == Type::Unit::velocity && number > 0) {
      if (const auto slip = velocity_slip(number)) fault(value.where(), path, *slip);
    }
    return type.kind == Kind::real ? Value(number) : Value(value.integer());
  }

  Value check_text(const Value& value, const Type& type, const std::string& path) {
    Value text = value.is_text() ? value.text() : value.spelling();
    text.place_at(value.where());
    if (type.kind == Kind::text) return text;
    if (type.kind == Kind::node) {
      result_.estimates.push_back({path, text});
    } else if (type.kind == Kind::header) {
      if (!Key::find(text.text())) fault(value.where(), path, unknown_header(text.text()));
    } else if (std::ranges::any_of(text.text(), is_control)) {
      fault(value.where(), path,
            "the file's name has a control character; in a Windows path, write / for each "
            "backslash");
    } else if (text.text().empty() || (text.text() == "-" && !type.standard_stream)) {
      fault(value.where(), path, "it must name a file");
    } else {
      (type.kind == Kind::input_file ? result_.input_files : result_.output_files)
          .push_back({path, text});
    }
    return text;
  }

  Value check_list(const Value& value, const Type& type, const std::string& path) {
    const List& given = value.list();
    if (given.size() < type.fewest || given.size() > type.most) return refuse(value, type, path);
    const std::size_t faults_before = faults_.count();
    List checked;
    for (std::size_t i = 0; i < given.size(); ++i) {
      checked.push_back(check(given[i], type.parts[type.kind == Kind::tuple ? i : 0], path));
    }
    if (!type.rising || faults_.count() > faults_before) return checked;
    for (std::size_t i = 1; i < given.size(); ++i) {
      const double before = leading_number(checked[i - 1]);
      if (const double next = leading_number(checked[i]); next <= before) {
        fault(given[i].where(), path,
              fmt::format("{} follows {}; put the values in rising order", next, before));
      }
    }
    return checked;
  }

  Table check_map(const Table& given, const Type& type, const std::string& path) {
    Table checked;
    for (const Member& member : given) {
      if (!Key::find(member.name)) fault(member.where, path, unknown_header(member.name));
      checked.push_back(
          {member.name, check(member.value, type, path + "." + member.name), member.where});
    }
    return checked;
  }

  Value refuse(const Value& value, const Type& type, const std::string& path) {
    constexpr std::size_t longest_quote = 60;
    fault(value.where(), path,
          fmt::format("{} is not allowed; give {}{}", shortened(to_string(value), longest_quote),
                      describe(type),
                      value.is_text() ? suggestion(value.text(), words_of(type)) : ""));
    return value;
  }

  void fault(const Location& where, const std::string& path, const std::string& message) {
    faults_.add(where, fmt::format("node '{}': {}: {}", node_.name, path, message));
  }

  const NodeSpec& node_;
  Faults& faults_;
  Conformed result_;
};

}  // namespace

Conformed conform(const NodeSpec& node, const NodeType& type, Faults& faults) {
  return Conformer(node, faults).run(type);
}

}  // namespace gatherflow
