#include "common/picture_file.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>

namespace gatherflow {

PictureFile::PictureFile(Plan& plan, std::string_view parameter, std::string title)
    : title_(std::move(title)) {
  if (!plan[parameter].present()) return;
  title_ = plan[parameter].text();
  std::string suffix = std::filesystem::path(title_).extension();
  std::ranges::transform(suffix, suffix.begin(), [](unsigned char c) { return std::tolower(c); });
  if (suffix != ".png" && suffix != ".svg") plan.refuse(parameter, "end the name in .png or .svg");
  if (suffix == ".svg") format_ = drawing::Format::svg;
  file_ = plan.file(title_, {});
}

void PictureFile::draw(Finish& finish, const drawing::Figure& figure) const {
  const std::string picture = drawing::draw(figure, format_);
  if (file_) finish.write(*file_, bytes_of(picture));
  if (!finish.wants_pictures()) return;
  constexpr drawing::Format png = drawing::Format::png;
  finish.picture(title_, bytes_of(format_ == png ? picture : drawing::draw(figure, png)));
}

}  // namespace gatherflow
