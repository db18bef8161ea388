// From the chosen gathers to a figure, in each style of `plot`.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "display/choice.hpp"
#include "display/time_window.hpp"
#include "drawing/figure.hpp"

namespace gatherflow::display {

enum class Style : std::uint8_t { density, wiggle, spectrum, fk, trace, blend, autocorrelation };

/// The parameters of `plot` that bear on the drawing.
struct Look {
  struct Input {
    std::string label;
    Stream stream;
  };

  Style style = Style::density;
  std::vector<Input> inputs;
  std::optional<Interval> time;
  std::optional<double> slice;
  std::optional<Interval> frequency;
  std::optional<double> lags;
  std::optional<Key> x;
  Key y = keys::iline;
  std::optional<drawing::Palette> palette;
  std::optional<double> clip;
  std::optional<Interval> range;
  bool shared_scale = true;
  std::size_t pixel_rows = drawing::usual_pixel_rows;
};

/// One input at one scene.
struct View {
  const drawing::GatherSource& source;
  const Stream& stream;
  std::string title;  ///< tells it from the figure's other views; may be empty
};

/// Scene after scene, and input after input within each.
std::vector<View> views_of(const Look& look, const std::vector<Scene>& scenes);

/// Density, wiggle and blend.
drawing::Figure section_figure(const Look& look, const std::vector<View>& views);
drawing::Figure autocorrelation_figure(const Look& look, const std::vector<View>& views);
drawing::Figure trace_figure(const Look& look, const std::vector<View>& views);
drawing::Figure spectrum_figure(const Look& look, const std::vector<View>& views);
drawing::Figure fk_figure(const Look& look, const std::vector<View>& views);

/// A row for each scene, or one row if there is one input. Charts shrink as they grow many.
drawing::Figure in_grid(const Look& look, std::vector<drawing::Chart> charts, std::size_t scenes);

}  // namespace gatherflow::display
