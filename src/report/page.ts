/** A report as one HTML file that needs nothing else: its data, styles and scripts are all inside. */

import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'

import type { Chart, Picture, Report, Row, Run, Section, Table } from './model.js'
import { STYLE } from './style.js'

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
}

/** With no `<` left in it, no text can end the element or open a comment. */
function dataElement(data: object): string {
  return `<script type="application/json">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>`
}

function paragraph(sentences: string[]): string {
  return sentences.length > 0 ? `<p>${escaped(sentences.join(' '))}</p>` : ''
}

function swatch(color: string | undefined): string {
  return color ? `<i class="swatch" style="background: ${color}"></i>` : ''
}

/** A browser would break a line after a flag's dashes. */
function withWholeFlags(text: string): string {
  return escaped(text).replace(/(?<= )--[a-z-]{1,20}(?= |$)/g, '<span class="flag">$&</span>')
}

function runHtml({ facts, warnings, notices }: Run): string {
  const fact = (name: string, texts: string[]): string =>
    `<dt>${name}</dt><dd>${texts.map((text) => `<div>${withWholeFlags(text)}</div>`).join('')}</dd>`
  const rows = [...facts.map(([name, text]) => fact(name, [text])), notices.length > 0 ? fact('Notices', notices) : '']
  const alerts = warnings.map((text) => `<p class="warning">${escaped(text)}</p>`)
  return `${alerts.join('\n')}<dl>${rows.join('\n')}</dl>`
}

function pictureHtml(picture: Picture): string {
  const { legend, remarks } = picture
  const colors = legend?.colors.map(([group, color]) => `<span>${swatch(color)}${escaped(group)}</span>`) ?? []
  return `<figure id="picture">
<div class="tools"><input id="search" type="search" placeholder="Find a vertex" aria-label="Find a vertex" autocomplete="off">
<span id="status" role="status"></span>
${legend ? `<div class="legend"><b>${escaped(legend.noun)}</b>${colors.join('')}</div>` : ''}</div>
<div id="stage">${dataElement(picture)}<svg id="canvas" role="img" aria-label="A picture of the graph">
<g id="layer"></g></svg><div id="tip" hidden></div></div>
${paragraph(remarks)}</figure>`
}

function chartHtml(chart: Chart): string {
  return `<figure><figcaption>${escaped(chart.title)}</figcaption><div class="chart">${dataElement(chart)}</div></figure>`
}

function rowHtml({ cells, color, bar }: Row): string {
  const texts = cells.map((cell, at) => `<td>${at === 0 ? swatch(color) : ''}${escaped(cell)}</td>`)
  const tail = bar === undefined ? '' : `<td class="bar"><i style="width: ${(100 * bar).toFixed(1)}%"></i></td>`
  return `<tr>${texts.join('')}${tail}</tr>`
}

function tableHtml({ title, heads, isNumeric, rows }: Table): string {
  return `<figure><figcaption>${escaped(title)}, at the last snapshot</figcaption><div class="rows">
<table class="last${isNumeric ? ' numeric' : ''}"><thead><tr>${heads.map((head) => `<th>${escaped(head)}</th>`).join('')}</tr></thead>
<tbody>${rows.map(rowHtml).join('\n')}</tbody></table></div></figure>`
}

/** Four charts make two rows of two, not one of three and a stray. */
function cardsHtml(cards: string[]): string {
  const columns = cards.length === 4 ? 2 : Math.min(cards.length, 3)
  return cards.length > 0 ? `<div class="cards" style="--columns: ${columns}">\n${cards.join('\n')}\n</div>` : ''
}

function sectionHtml({ title, remarks, tables, charts }: Section): string {
  const cards = cardsHtml(tables.map(tableHtml)) + cardsHtml(charts.map(chartHtml))
  return `<section><h2>${escaped(title)}</h2>${paragraph(remarks)}${cards}</section>`
}

/** A browser hashes a script after making its line ends LF. */
function asset(name: string): string {
  return readFileSync(createRequire(import.meta.url).resolve(name), 'utf8').replaceAll('\r\n', '\n')
}

/** An inline script cannot import, so modules are joined into one scope, each after those that it imports. */
function joined(...names: string[]): string {
  return names.map((name) => asset(`./browser/${name}.js`).replace(/^import .*\n/gm, '')).join('\n')
}

export function pageHtml({ run, remarks, picture, axis, sections }: Report): string {
  const library = asset('uplot/dist/uPlot.iife.min.js')
  const isDrawn = typeof picture !== 'string'
  const modules = [joined('charts'), ...(isDrawn ? [joined('arrowheads', 'labels', 'picture')] : [])]
  const hashes = [library, ...modules].map(
    (script) => `'sha256-${createHash('sha256').update(script).digest('base64')}'`,
  )
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src ${hashes.join(' ')}">
<title>${escaped(run.input)} - edgetide</title>
<style>${asset('uplot/dist/uPlot.min.css')}${STYLE}</style>
</head>
<body>
<h1>${escaped(run.input)}</h1>
${paragraph(remarks)}
${runHtml(run)}
${isDrawn ? pictureHtml(picture) : `<figure>${paragraph([picture])}</figure>`}
${sections.map(sectionHtml).join('\n')}
<div id="axis" hidden>${dataElement(axis)}</div>
<script>${library}</script>
${modules.map((script) => `<script type="module">${script}</script>`).join('\n')}
</body>
</html>
`
}
