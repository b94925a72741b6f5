/** The parts of `--help` that are not lists of flags. */

import { BUILT_INS } from './common/built-ins.js'

export const MAIN_HELP = `
Examples:
  edgetide generate --scale 14 -o stream.txt
  edgetide run pagerank,components stream.txt --window 12h --every 6h
  edgetide run --help`

export const RUN_HELP = `
Algorithms:
${BUILT_INS.map(({ command, about }) => `  ${command.padEnd(11)} ${about}`).join('\n')}
  ./mine.ts   a module of your own, in TypeScript or JavaScript; it gets --source and --param

A span is 90s, 15m, 12h, 30d, 2w, 1000events, or a number in the stream's unit.
--every also takes months and years of the calendar: 1mo, 3mo, 1y.

Examples:
  edgetide run pagerank links.csv
  edgetide run pagerank export/ late.parquet
  edgetide run sssp roads.txt.gz --source 1 --all --format csv
  edgetide run components mail.csv --window 30d --every 7d --report mail.html
  edgetide run pagerank games.csv --columns src=home,dst=away,time=date
  edgetide run scc transfers.csv --where "amount >= 1000 AND currency = 'EUR'"
  tail -f log | edgetide run triangles - --every 1000events --format jsonl
  edgetide run ./widest.ts pipes.csv --source a --check`

export const MATCH_HELP = `
Put the query in single quotes, so that the shell leaves its $parameters alone. It may name any column as a property.

Examples:
  edgetide match 'MATCH (a)-->(b)-->(c)-->(a) RETURN count(*)' stream.txt
  edgetide match 'MATCH ({id: $who})-[e]->(b) RETURN b, e.amount' transfers.csv --param who=ann
  edgetide match 'MATCH p = SIMPLE (a)-[*2..5]->(a) WHERE inOrder(p) RETURN nodes(p)' transfers.csv --window 1d --changes`

export const GENERATE_HELP = `
Examples:
  edgetide generate --scale 20 -o big.txt
  edgetide generate --deletes 0.2 | edgetide run components - --every 1d`

export const CONVERT_HELP = `
Examples:
  edgetide convert export.json --sort -o edges.csv
  edgetide convert graph.mtx --shuffle 7 | head`

export const WORKER_HELP = `
EDGETIDE_SECRET must hold the same secret on all machines, of at least 16 characters.
Whoever has it can run code on this one.

Examples:
  edgetide worker --listen 0.0.0.0:7400
  edgetide run pagerank links.csv --cluster node1:7400,node2:7400`
