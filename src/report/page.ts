/** A report as one HTML file that needs nothing else: its data, styles and scripts are all inside. */

import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'

import type { Chart, Report, Section, Table } from './model.js'
import { STYLE } from './style.js'

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
}

/** With no `<` left in it, no text can end the element or open a comment. */
function dataElement(data: object): string {
  return `<script type="application/json">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>`
}

function chartHtml(chart: Chart): string {
  return `<figure><figcaption>${escaped(chart.title)}</figcaption><div class="chart">${dataElement(chart)}</div></figure>`
}

function tableHtml({ heads, isNumeric, rows }: Table): string {
  const row = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join('')}</tr>`
  return `<figure><figcaption>at the last snapshot</figcaption><div class="rows">
<table class="last${isNumeric ? ' numeric' : ''}"><thead>${row('th', heads)}</thead>
<tbody>${rows.map((cells) => row('td', cells)).join('\n')}</tbody></table></div></figure>`
}

function sectionHtml({ title, charts, table }: Section): string {
  const cards = [...charts.map(chartHtml), ...(table?.rows.length ? [tableHtml(table)] : [])]
  return `<section><h2>${escaped(title)}</h2><div class="cards">\n${cards.join('\n')}\n</div></section>`
}

/** A browser hashes a script after making its line ends LF. */
function asset(name: string): string {
  return readFileSync(createRequire(import.meta.url).resolve(name), 'utf8').replaceAll('\r\n', '\n')
}

export function pageHtml({ title, remarks, axis, sections }: Report): string {
  const [library, drawing] = [asset('uplot/dist/uPlot.iife.min.js'), asset('./browser.js')]
  const hashes = [library, drawing].map((script) => `'sha256-${createHash('sha256').update(script).digest('base64')}'`)
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src ${hashes.join(' ')}">
<title>${escaped(title)} - edgetide</title>
<style>${asset('uplot/dist/uPlot.min.css')}${STYLE}</style>
</head>
<body>
<h1>${escaped(title)}</h1>
<p>${escaped(remarks.join(' '))}</p>
${sections.map(sectionHtml).join('\n')}
<div id="axis" hidden>${dataElement(axis)}</div>
<script>${library}</script>
<script type="module">${drawing}</script>
</body>
</html>
`
}
