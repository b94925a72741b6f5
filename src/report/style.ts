/** The report's style sheet. It opts out of a browser's automatic dark mode, in which black lines would vanish. */

export const STYLE = `
:root { color-scheme: only light }
body { margin: 0 auto; padding: 24px; max-width: 1200px; font: 14px/1.45 system-ui, sans-serif; color: #1f2933; background: #f5f7fa; overflow-wrap: anywhere }
h1 { margin: 0 0 4px; font-size: 22px }
h2 { margin: 28px 0 4px; font-size: 16px }
p { margin: 0; color: #52606d }
.warning { margin-top: 8px; padding: 6px 10px; color: #5c3d00; background: #fff4d6; border-left: 3px solid #e69f00 }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 1px 14px; margin: 12px 0; font-size: 13px }
dt { color: #52606d }
dd { margin: 0; white-space: pre-wrap }
.flag { white-space: nowrap }
.cards { display: grid; gap: 12px; margin-top: 12px; grid-template-columns: repeat(var(--columns), minmax(0, 1fr)) }
figure { margin: 0; padding: 12px; min-width: 0; background: #fff; border: 1px solid #e1e6eb; border-radius: 6px }
figcaption { margin-bottom: 4px; font-weight: 600 }
.rows { max-height: 520px; overflow: auto }
table.last { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
.last th { color: #52606d; font-weight: 500; text-align: left; overflow-wrap: normal }
.last th, .last td { padding: 1px 6px; border-bottom: 1px solid #eef1f4; white-space: pre-wrap; vertical-align: top }
.last td:first-child { min-width: 5em }
.numeric td:nth-child(2), .numeric th:nth-child(2) { text-align: right; white-space: nowrap }
.last td:nth-child(3), .last th:nth-child(3) { width: 72%; padding-left: 16px }
.last td.bar { width: 40%; vertical-align: middle }
.bar i { display: block; height: 10px; background: #56b4e9 }
.swatch { display: inline-block; width: 10px; height: 10px; margin-right: 5px; border-radius: 50% }
.u-legend { font-size: 12px; text-align: left }
.u-legend .u-marker { display: none }

.tools, .legend { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 12px }
.legend { margin-left: auto; font-size: 13px }
.legend span { max-width: 12em; overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
#search { padding: 4px 8px; width: 10em; font: inherit; border: 1px solid #9aa5b1; border-radius: 4px }
#status { min-width: 11em }
#status, #picture p { font-size: 13px; color: #52606d }
#stage { position: relative; margin: 4px 0 }
#canvas { display: block; max-width: 100% }
.link { fill: none; stroke: currentColor; stroke-opacity: 0.3 }
.sparse .link { stroke-opacity: 0.7 }
.link.lit { stroke-opacity: 0.9; stroke-width: 1.5 }
.link.on-path { stroke: #111; stroke-opacity: 1; stroke-width: 2.5 }
.arrowheads { fill: currentColor; fill-opacity: 0.65 }
.sparse .arrowheads { fill-opacity: 1 }
.arrowheads.lit, .arrowheads.on-path { fill: #111; fill-opacity: 1 }
.dot { stroke: #fff }
.dot.on-path, .dot.chosen { stroke: #111; stroke-width: 2 }
.focused .dot:not(.lit), .focused .link:not(.lit), .focused .arrowheads:not(.lit) { opacity: 0.15 }
.label { visibility: hidden; font-size: 12px; white-space: pre; fill: #111; stroke: #fff; stroke-width: 3; stroke-linejoin: round; paint-order: stroke; pointer-events: none }
.label.shown { visibility: visible }
.group { pointer-events: none }
.group.leader { stroke: #111; stroke-dasharray: 2 2 }
.group.frame { fill: #fff; stroke-width: 2 }
.group.name { font-size: 12px; font-weight: 600; white-space: pre; fill: #111 }
.group.name tspan { font-weight: 400; fill: #52606d }
.focused .group { visibility: hidden }
#tip { position: absolute; box-sizing: border-box; width: max-content; max-width: min(100%, 320px); padding: 6px 9px; font-size: 12px; color: #fff; background: #1f2933e6; border-radius: 4px; pointer-events: none }
#tip div:first-child { font-weight: 600; white-space: pre-wrap }

@media (max-width: 860px) { .cards { grid-template-columns: repeat(auto-fit, minmax(min(100%, 290px), 1fr)) } }
@media (max-width: 600px) { body { padding: 12px } .legend { margin-left: 0 } }
`
