/** Reads the data in a report's page, and opens the page in a browser. */

import { readFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'

import test, { type ExecutionContext } from 'ava'
import { type Page, chromium } from 'playwright-core'

import type { Axis, Chart, Picture } from '../src/report/model.js'
import { Desk, findProgram } from './cli-support.js'

export const HOSTILE = '</script><img src=x onerror=alert(1)><!--'

interface Written {
  html: string
  axis: Axis
  charts: Chart[]
  picture: Picture
}

export function readReport(desk: Desk): Written {
  const html = readFileSync(desk.path('out.html'), 'utf8')
  const data = [...html.matchAll(/<script type="application\/json">(.*?)<\/script>/g)].map(([, json]) =>
    JSON.parse(json),
  )
  const [axis, picture] = [data.pop(), data.find(({ dots }) => dots)]
  return { html, axis, picture, charts: data.filter(({ values }) => values) }
}

export async function reportOn(input: string, algorithms: string, flags = ''): Promise<Written> {
  const desk = new Desk({ input })
  await desk.snapshots(`${algorithms} input ${flags} --report out.html`)
  return readReport(desk)
}

export function linksOf({ dots, links }: Picture, onlyPath = false): string[] {
  return links
    .filter(({ isOnPath }) => isOnPath || !onlyPath)
    .map(({ from, to, direction }) => {
      const ends = [dots[from].id, dots[to].id]
      return direction === 'forward' ? ends.join('>') : ends.sort().join(direction === 'both' ? '<>' : '-')
    })
}

const executablePath = findProgram('chromium', 'chromium-browser', 'google-chrome')
export const browser = executablePath ? test.serial : test.serial.skip

/** The page of a report, which must log nothing and fetch nothing. */
export async function open(t: ExecutionContext, desk: Desk, width: number): Promise<{ page: Page; faults: string[] }> {
  const running = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] })
  t.teardown(() => running.close())
  const [page, url] = [
    await running.newPage({ viewport: { width, height: 1400 } }),
    pathToFileURL(desk.path('out.html')),
  ]
  const faults: string[] = []
  page.on('console', (message) => faults.push(message.text()))
  page.on('pageerror', (error) => faults.push(error.message))
  page.on('request', (request) => request.url() === url.href || faults.push(request.url()))
  await page.goto(url.href)
  return { page, faults }
}
