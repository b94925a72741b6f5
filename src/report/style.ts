/** The report's style sheet. */

export const STYLE = `
body { margin: 0 auto; padding: 24px; max-width: 1280px; font: 14px/1.45 system-ui, sans-serif; color: #1f2933; background: #f5f7fa }
h1 { margin: 0 0 4px; font-size: 22px }
h2 { margin: 24px 0 8px; font-size: 16px }
h1, h2, td { overflow-wrap: anywhere }
p { margin: 0; color: #52606d }
.cards { display: grid; gap: 12px; grid-template-columns: repeat(auto-fit, minmax(min(100%, 290px), 1fr)) }
figure { margin: 0; padding: 12px; min-width: 0; background: #fff; border: 1px solid #e1e6eb; border-radius: 6px }
figcaption { margin-bottom: 4px; font-weight: 600 }
.rows { max-height: 270px; overflow: auto }
table.last { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
.last th { color: #52606d; font-weight: 500; text-align: left }
.last th, .last td { padding: 1px 6px; border-bottom: 1px solid #eef1f4; white-space: pre-wrap }
.numeric td + td, .numeric th + th { text-align: right; white-space: nowrap }
.u-legend { font-size: 12px; text-align: left }
.u-legend .u-label { max-width: 14em; overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
`
