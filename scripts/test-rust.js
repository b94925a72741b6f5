// @ts-check
// The Rust tests, and then the loom models, which need a build of their own.
import { run } from './tools.js'

run('cargo', ['test', '--locked', '--workspace', '--exclude', 'edgetide-node', '--exclude', 'edgetide-bench'])
run('cargo', ['test', '--locked', '-p', 'edgetide-ring', '--test', 'loom', '--target-dir', 'target/loom'], {
  env: { ...process.env, RUSTFLAGS: '--cfg loom' },
})
