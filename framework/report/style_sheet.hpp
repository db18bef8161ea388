// The look of the report and of the page of trials.
#pragma once

#include <string_view>

namespace gatherflow::report {

inline constexpr std::string_view style_sheet = R"(
:root { --ink: #202020; --soft: #5d6670; --rule: #dde1e6; --wash: #f4f6f8; --accent: #0b66a3; }
* { box-sizing: border-box; }
body { max-width: 1320px; margin: 0 auto; padding: 28px 32px 48px; background: #fff;
       color: var(--ink); font: 15px/1.45 system-ui, "DejaVu Sans", sans-serif; }
h1 { margin: 0; font-size: 27px; }
h2 { margin: 36px 0 14px; padding-top: 14px; border-top: 1px solid var(--rule); font-size: 19px; }
h1, h2, .words, .settings, .notice, .soft { overflow-wrap: anywhere; }
h2 small { margin-left: 8px; font-size: 14px; font-weight: normal; }
h2 small, .soft, th, dt, .settings span { color: var(--soft); }
p { margin: 4px 0; }
a { color: var(--accent); text-decoration: none; }
img { max-width: 100%; }
figure { margin: 14px 0; }

.notice { margin: 18px 0; padding: 10px 16px; border-left: 5px solid; }
.notice pre { margin: 4px 0; white-space: pre-wrap; }
.notice ul { margin: 4px 0; padding-left: 20px; }
.error { border-color: #b8282c; background: #fcecec; }
.warnings { border-color: #d99400; background: #fdf6e3; }

.facts { display: flex; flex-wrap: wrap; gap: 10px; margin: 16px 0; }
.facts div { padding: 8px 16px; border-radius: 6px; background: var(--wash); }
dt { font-size: 13px; }
dd { margin: 0; font-size: 18px; font-weight: 600; }

.settings { display: flex; flex-wrap: wrap; gap: 2px 26px; margin: 10px 0; padding: 0;
            list-style: none; font: 13px/1.6 ui-monospace, "DejaVu Sans Mono", monospace; }
.settings li { max-height: 10em; overflow-y: auto; }

.scroll { max-width: 100%; overflow-x: auto; }
table { margin-bottom: 20px; border-collapse: collapse; font-size: 14px; }
th, td { padding: 5px 10px; border-bottom: 1px solid var(--rule); text-align: left; }
th { font-size: 13px; font-weight: normal; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.bar { display: inline-block; width: 70px; height: 8px; margin-left: 8px; background: var(--rule); }
.bar span { display: block; height: 100%; background: var(--accent); }

.beside { display: flex; flex-wrap: wrap; gap: 12px 40px; align-items: flex-start; }
.beside > div { max-width: 100%; }
.beside > div + div { flex: 1 1 680px; min-width: 0; }
.charts { display: flex; flex-wrap: wrap; gap: 0 8px; margin: 10px 0; }

.graph { font-family: "DejaVu Sans", Verdana, sans-serif; text-anchor: middle; }
.graph rect { fill: #e8f1f8; stroke: var(--accent); }
.graph .end rect { fill: var(--wash); stroke: #8a939c; }
.graph text { fill: var(--ink); font-size: 13px; }
.graph .minor { fill: var(--soft); font-size: 11px; }
.graph .port { stroke: #fff; stroke-width: 4px; paint-order: stroke; }
.graph .edge { fill: none; stroke: #8a939c; stroke-width: 1.3; marker-end: url(#arrow); }

.tabs { position: relative; display: flex; flex-wrap: wrap; gap: 4px; margin: 14px 0; }
.tabs > input { position: absolute; opacity: 0; }
.tabs > label { padding: 3px 12px; border-radius: 4px; background: var(--wash); font-size: 13px;
                cursor: pointer; }
.tabs > div { display: none; order: 1; width: 100%; }
.tabs > input:checked + label { background: var(--accent); color: #fff; }
.tabs > input:focus-visible + label { outline: 2px solid var(--ink); }
.tabs > input:checked + label + div { display: block; }
@media print { section { break-inside: avoid; } }
)";

}  // namespace gatherflow::report
