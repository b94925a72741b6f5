#!/usr/bin/env node
/** The `edgetide` command. */

import { explain } from './common/failure.js'
import { exit } from './common/terminal.js'
import { execute } from './program.js'

await exit(await execute(process.argv.slice(2)).catch(explain))
