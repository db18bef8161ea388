// A node's picture: for the file that a parameter names, if any, and for the report.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "drawing/figure.hpp"
#include "gatherflow/node.hpp"

namespace gatherflow {

class PictureFile {
 public:
  /// Without a file, the report shows the picture under `title`.
  PictureFile(Plan& plan, std::string_view parameter, std::string title = {});

  bool has_file() const { return file_.has_value(); }
  bool is_wanted(const Finish& finish) const { return file_ || finish.wants_pictures(); }
  void draw(Finish& finish, const drawing::Figure& figure) const;

 private:
  std::string title_;
  drawing::Format format_ = drawing::Format::png;
  std::optional<Output> file_;
};

}  // namespace gatherflow
