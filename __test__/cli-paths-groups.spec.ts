/** `--target` and `--groups`, in every format. */

import test from 'ava'

import { rows, runOn, snapshotsOf } from './cli-support.js'

const INPUT = 'x y 1\na b 1\nb =c 1\na =c 5\n'
const FLAGS = '--columns src,dst,weight --source a --top 1'

test('jsonl has the path and the groups beside the summary', async (t) => {
  const [first, last] = await snapshotsOf(INPUT, 'sssp,components', `${FLAGS} --target =c --groups 5 --every 2events`)
  t.is(first.results.sssp.path, null)
  t.deepEqual(last.results, {
    sssp: { summary: { reached: 3 }, path: ['a', 'b', '=c'], values: [['a', 0]] },
    components: {
      summary: { count: 2, largest: 3 },
      groups: [
        { group: 'a', size: 3, members: ['a', 'b', '=c'] },
        { group: 'x', size: 2, members: ['x', 'y'] },
      ],
      values: [['x', 'x']],
    },
  })
})

test('csv has a row for each step, group and member', async (t) => {
  const csv = async (target) => {
    const { stdout } = await runOn(INPUT, 'bfs,components', `${FLAGS} --target ${target} --groups 1 --format csv`)
    return stdout.match(/(?<=,)(path|size|member),.*/g)
  }
  const groups = ['size,a,3', 'member,a,a', 'member,b,a', "member,'=c,a"]
  t.deepEqual(await csv('=c'), ['path,a,0', "path,'=c,1", ...groups])
  t.deepEqual(await csv('y'), ['path,,', ...groups])
})

test('the table cuts a long list of members, unless all are asked for', async (t) => {
  const chain = rows(24, (row) => `${row} ${row + 1}`)
  const { stdout } = await runOn(chain, 'bfs,components', '--source 0 --target 2 --groups 1')
  t.regex(stdout, /^ {2}path to 2: 0 -> 1 -> 2$/m)
  t.regex(stdout, /^ {2}component 0 \(25 vertices\): 0, 1, .*, 19 and 5 more$/m)
  t.regex((await runOn(chain, 'components', '--groups 1 --all')).stdout, /: 0, 1, .*, 23, 24$/m)
})

test('a flag that does nothing, and a target that never came, get a warning', async (t) => {
  const { stderr } = await runOn(INPUT, 'pagerank', '--target a --groups 1')
  t.regex(stderr, /warning: --target is not used.*warning: --groups is not used/s)
  const absent = await runOn(INPUT, 'bfs', '--source a --target z')
  t.regex(absent.stdout, /no path to z/)
  t.regex(absent.stderr, /warning: the target 'z' never appeared/)
})
