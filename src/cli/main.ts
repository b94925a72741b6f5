#!/usr/bin/env node
/** The `edgetide` command. */

import { explain } from './failure.js'
import { execute } from './program.js'
import { exit } from './terminal.js'

await exit(await execute(process.argv.slice(2)).catch(explain))
