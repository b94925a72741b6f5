/** Imports run one way, between files and between folders. */

import { join } from 'node:path'

import test from 'ava'

import { circles, rustImports, sourcesIn, typeScriptImports } from './imports.js'
import { ROOT } from './support.js'

const CRATES = [
  'algorithms',
  'cluster',
  'directory',
  'engine',
  'event',
  'input',
  'load',
  'message',
  'node',
  'query',
  'ring',
]

test('src has no circle', (t) => {
  const imports = typeScriptImports(sourcesIn(join(ROOT, 'src'), '.ts'))
  t.true(imports.get('index')?.includes('graph/graph'))
  t.deepEqual(circles(imports), [])
})

for (const crate of CRATES) {
  test(`crates/${crate} has no circle`, (t) => {
    const imports = rustImports(sourcesIn(join(ROOT, 'crates', crate, 'src'), '.rs'))
    t.true(imports.has('lib'))
    t.deepEqual(circles(imports), [])
  })
}

test('a circle in TypeScript is found, among files or only among folders', (t) => {
  const find = (sources) => circles(typeScriptImports(sources))
  t.deepEqual(find({ 'a.ts': "import type { B } from './b.js'", 'b.ts': "await import('./a.js')" }), ['a b'])
  t.deepEqual(find({ 'x/a.ts': "import '../y/b.js'", 'y/c.ts': "export * from '../x/d.js'" }), ['x y'])
  t.deepEqual(find({ 'x/a.ts': "import '../y/b.js'", 'y/b.ts': "import './c.js'" }), [])
})

test('a circle in Rust is found, through super and through names that are passed on', (t) => {
  const find = (sources) => circles(rustImports({ 'lib.rs': 'pub use a::A;', ...sources }))
  t.deepEqual(find({ 'a.rs': 'use crate::{b::{B, C}};', 'b.rs': 'fn f(a: crate::A) {}' }), ['a b'])
  t.deepEqual(find({ 'a/mod.rs': 'use b::B; pub struct A;', 'a/b.rs': 'use super::A;' }), ['a/b a/mod'])
  t.deepEqual(find({ 'a/mod.rs': 'pub use b::B; pub use c::C;', 'a/b.rs': 'use super::C;', 'a/c.rs': '' }), [])
  t.deepEqual(find({ 'a.rs': 'use crate::b::B;', 'b.rs': '// See crate::a::A.' }), [])
})
