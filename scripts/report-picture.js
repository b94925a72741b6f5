// @ts-check
// Makes docs/report.png: the report on a synthetic stream with planted communities, as Chromium shows it.
import assert from 'node:assert/strict'
import { existsSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { pathToFileURL } from 'node:url'

import { chromium } from 'playwright-core'

import { ROOT, run } from './tools.js'

const TEAMS = { sales: 420, ops: 340, dev: 300, legal: 220, press: 180, labs: 140 }
const EVENTS = 30_000
const DAYS = 180
const WIDTH = 840
/** The share of messages that go to another team. */
const ACROSS = 0.025
const COMMAND =
  'run pagerank,communities,bfs synthetic.csv --source legal-40 --target ops-60 --window 30d --every 2d --report report.html'

let state = 1

/** From 0 up to 1, the same on every run: the generator of Park and Miller. */
function random() {
  state = (state * 48_271) % 2_147_483_647
  return state / 2_147_483_647
}

const places = Object.entries(TEAMS).flatMap((team) => Array.from({ length: team[1] }, () => team))

function anyTeam() {
  return places[Math.floor(random() * places.length)]
}

/**
 * Members with low numbers are picked the most.
 * @param {[string, number]} team
 */
function memberOf([name, size]) {
  return `${name}-${1 + Math.floor(size * random() ** 2.5)}`
}

/** @param {number} event */
function rowOf(event) {
  const team = anyTeam()
  const date = new Date(Date.UTC(2025, 0, 1) + (event / EVENTS) * DAYS * 864e5)
  return `${memberOf(team)},${memberOf(random() < ACROSS ? anyTeam() : team)},${date.toISOString().slice(0, 16)}\n`
}

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync)
assert(executablePath, 'there is no chromium on the PATH')

const cwd = mkdtempSync(join(tmpdir(), 'edgetide-'))
process.on('exit', () => rmSync(cwd, { recursive: true, force: true }))
writeFileSync(
  join(cwd, 'synthetic.csv'),
  `from,to,date\n${Array.from({ length: EVENTS }, (_, at) => rowOf(at)).join('')}`,
)
run(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...COMMAND.split(' ')], { cwd, stdio: 'pipe' })

const path = join(ROOT, 'docs/report.png')
const browser = await chromium.launch({
  executablePath,
  args: ['--disable-gpu', '--disable-quic', '--disable-lcd-text'],
})
try {
  const page = await browser.newPage({ viewport: { width: WIDTH, height: 1400 } })
  await page.goto(pathToFileURL(join(cwd, 'report.html')).href)
  const box = await page.locator('#stage').boundingBox()
  assert(box, 'the report has no picture')
  await page.screenshot({ path, clip: { x: 0, y: 0, width: WIDTH, height: box.y + box.height } })
} finally {
  await browser.close()
}
assert(statSync(path).size < 200_000, `${path} has ${statSync(path).size} bytes; keep it under 200 KB`)
