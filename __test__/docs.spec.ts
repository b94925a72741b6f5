import { existsSync, readFileSync } from 'node:fs'
import { mkdtemp, readFile, readdir, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'

import test from 'ava'

import { typeCheck } from './authoring/script.js'
import { startWorker } from './cluster-support.js'
import { ROOT, run } from './support.js'

const PAGES = ['README.md', ...(await readdir(join(ROOT, 'docs'))).map((name) => `docs/${name}`)]
const pages = await Promise.all(
  PAGES.filter((path) => path.endsWith('.md')).map(async (path) => ({
    path,
    text: (await readFile(join(ROOT, path), 'utf8')).replaceAll('\r\n', '\n'),
  })),
)

/** The manual's worker is stood in for by one on a free port. */
const WORKER = '127.0.0.1:7400'

function blocks(language) {
  const fence = new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms')
  return pages.flatMap(({ text }) => Array.from(text.matchAll(fence), ([, code]) => code))
}

/** Only inside the package does the name edgetide resolve. */
async function folder(t) {
  const path = await mkdtemp(join(ROOT, '__test__', '.docs-'))
  t.teardown(() => rm(path, { recursive: true }))
  return path
}

test.serial('types are inferred, misuse does not compile, and the examples do', async (t) => {
  const examples = (await readdir(join(ROOT, 'examples'))).filter((name) => name.endsWith('.ts'))
  t.is(
    await typeCheck(
      '__test__/authoring/types.ts',
      '__test__/result-types.ts',
      '__test__/schema-types.ts',
      ...examples.map((name) => `examples/${name}`),
    ),
    '',
  )
})

test.serial("the docs' code compiles, runs, and prints what its comments say", async (t) => {
  const [cwd, { host }] = [await folder(t), await startWorker(t)]
  const files = [...blocks('ts'), ...blocks('js')].map((code) => {
    const name = /^\/\/ ([\w.-]+\.(?:ts|mjs))\b/.exec(code)?.[1]
    if (!name) throw new Error(`this block does not begin with its file's name:\n${code}`)
    return { path: join(cwd, name), code: code.replaceAll(WORKER, host) }
  })
  await Promise.all(files.map(({ path, code }) => writeFile(path, code, { flag: 'wx' })))
  t.is(await typeCheck(...files.map(({ path }) => path).filter((path) => path.endsWith('.ts'))), '')

  const scripts = files.filter(({ code }) => !code.includes('export default'))
  t.true(scripts.length > 0)
  for (const { path, code } of scripts) {
    const promised = Array.from(code.matchAll(/console\.log\(.*\) \/\/ (.*)/g), ([, line]) => `${line}\n`)
    const loader = path.endsWith('.ts') ? ['--import=tsx'] : []
    const ran = await run(process.execPath, [...loader, path], { cwd, env: { ...process.env, FORCE_COLOR: '0' } })
    t.deepEqual(ran, { status: 0, stdout: promised.join(''), stderr: '' })
  }
})

test.serial("the docs' commands run", async (t) => {
  const [cwd, { host }] = [await folder(t), await startWorker(t)]
  await writeFile(join(cwd, 'links.csv'), 'from,to\na,b\n')
  await writeFile(join(cwd, 'mail.csv'), 'from,to,date\na,b,2026-01-01\nb,c,2026-03-01\n')
  await writeFile(join(cwd, 'games.csv'), 'home,away,home_score,away_score,tournament\na,b,6,0,Cup\n')
  const commands = blocks('sh').flatMap((code) =>
    Array.from(code.replaceAll('\\\n', '').matchAll(/^(?:npx )?edgetide (?!worker --listen \S+$)(.*)/gm)),
  )
  t.true(commands.length > 0)
  for (const [line, words] of commands) {
    const { status, stderr } = await run(
      process.execPath,
      [
        join(ROOT, 'dist/cli/main.js'),
        ...Array.from(words.replace(WORKER, host).matchAll(/"([^"]*)"|\S+/g), ([word, quoted]) => quoted ?? word),
      ],
      {
        cwd,
      },
    )
    t.is(status, 0, `${line}\n${stderr}`)
  }
})

test("the docs' links lead somewhere", (t) => {
  for (const { path, text } of pages) {
    for (const [link, file, anchor] of text.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const target = join(ROOT, file ? join(dirname(path), file) : path)
      t.true(existsSync(target), `${path}: ${link}`)
      if (!anchor) continue
      const headings = Array.from(readFileSync(target, 'utf8').matchAll(/^#+ (.*)/gm), ([, heading]) => heading)
      const anchors = headings.map((it) =>
        it
          .toLowerCase()
          .replaceAll(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      )
      t.true(anchors.includes(anchor), `${path}: ${link}`)
    }
  }
})

/** The declarations that an entry exports, each as its lines with the one before them. */
function declarations(file, wanted = () => true) {
  const text = `\n${readFileSync(file, 'utf8')}`
  const own = text.matchAll(/^.*\nexport (?:declare )?(?:abstract )?\w+ (\w+).*(?:\n[ }].*)*/gm)
  const passed = text.matchAll(/^(export|import) (?:type )?(\*|\{.*\}) from '(\..*)\.js'/gm)
  const passedOn = Array.from(text.matchAll(/^export (?:type )?\{(.*)\};/gm), ([, names]) => names).join()
  const lists = (names, name) => names === '*' || new RegExp(`\\b${name}\\b`).test(names)
  return [
    ...Array.from(own, ([lines, name]) => ({ name, lines: lines.split('\n') })).filter(({ name }) => wanted(name)),
    ...Array.from(passed).flatMap(([, word, names, path]) =>
      word === 'import' && !passedOn
        ? []
        : declarations(
            join(dirname(file), `${path}.d.ts`),
            (name) => wanted(name) && lists(names, name) && (word === 'export' || lists(passedOn, name)),
          ),
    ),
  ]
}

test('every public name and member has a doc comment', (t) => {
  const found = ['index', 'testing/index'].flatMap((entry) => declarations(join(ROOT, 'dist', `${entry}.d.ts`)))
  for (const name of ['Graph', 'pageRank', 'PlainGraph'])
    t.true(
      found.some((it) => it.name === name),
      name,
    )
  const commented = new Set()
  const all = found.flatMap(({ name, lines }) =>
    lines.flatMap((line, at) => {
      const member = at === 1 ? '' : /^ {4}(?!private )(?:(?:static|readonly|get|set) )*(\w+)[?:(<]/.exec(line)?.[1]
      // A function's comment covers the types that are written out in its signature.
      if (member === undefined || (member && !/ (class|interface) /.test(lines[1]))) return []
      if (lines[at - 1].endsWith('*/')) commented.add(`${name}.${member}`)
      return [`${name}.${member}`]
    }),
  )
  t.deepEqual(
    all.filter((it) => !commented.has(it)),
    [],
  )
})
