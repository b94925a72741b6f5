/** The commands and their flags. Each command's code is imported only when it runs. */

import type { Command, Option } from 'commander'

import { version } from '../base/version.js'
import { parameterOptions } from './common/built-ins.js'
import { commander } from './common/commander.js'
import { BAD_USAGE } from './common/failure.js'
import type { ConvertFlags, GenerateFlags, MatchFlags, RunFlags, WorkerFlags } from './common/flags.js'
import { quoted } from './common/spelling.js'
import { print, tell } from './common/terminal.js'
import { cluster, ids, labels, number, param, properties, whole } from './common/values.js'
import { CONVERT_HELP, GENERATE_HELP, MAIN_HELP, MATCH_HELP, RUN_HELP, WORKER_HELP } from './help.js'

const FILES_HELP = 'files or folders, read as one input, or - for standard input'

function choice(flag: string, description: string, choices: string[]): Option {
  return new commander.Option(flag, description).choices(choices)
}

function withReadingFlags(command: Command): Command {
  return command
    .optionsGroup('Reading:')
    .option('--columns <roles>', 'by position (src,dst,_,time), or by header or key (src=from,dst=to)')
    .option('--properties <name:kind,...>', 'columns to read, each as number, text or boolean', properties)
    .option('--transpose', "swap each event's source and destination")
    .option('--upsert', 'every add is a set: a repeat replaces and renews its edge')
    .option('--bipartite', 'sources and destinations are different vertices, named L... and R...')
    .addOption(choice('--time-unit <unit>', 'the unit of times; s by default', ['s', 'ms', 'us', 'ns']))
    .addOption(choice('--date-order <order>', 'how to read 01/02/2024', ['dmy', 'mdy']))
    .option('--separator <text>', 'what parts the cells, such as :: or \\x01')
    .option('--encoding <label>', "the text's encoding, such as windows-1250")
    .option('--skip-bad', 'skip and count bad rows')
}

/** The flags for reading, the view and the stream. */
function withGraphFlags(command: Command, every: Option): Command {
  return withReadingFlags(command)
    .option('--undirected', 'edges have no direction')
    .option('--labels <name[:prefix],...>', 'labels that events give, or that ids have by a prefix', labels)
    .optionsGroup('The view:')
    .option('--where <condition>', 'only edges for which this is true; it may name any column')
    .option('--types <names>', 'only edges of these types, as in pay,card', ids('--types', 'names'))
    .option('--max-degree <n>', 'no vertex that has more edges than this', whole('--max-degree', 0))
    .optionsGroup('The stream:')
    .option('--window <span>', 'how long an edge stays live')
    .addOption(every)
    .addOption(
      choice('--late <policy>', 'for late events; sort for a file, error for a pipe', [
        'sort',
        'error',
        'clamp',
        'drop',
        'keep',
      ]),
    )
    .option('--max-jump <span>', 'an event that is further ahead of the clock is a bad row')
    .option('--rate <n>', 'replay at n events a second', number('--rate'))
}

function withRunningFlags(command: Command): Command {
  return command
    .optionsGroup('Running:')
    .option('--threads <n>', 'graph threads; one for each core by default', whole('--threads', 1, 64))
    .option('--cluster <hosts>', 'also use these workers, as HOST:PORT with commas between them', cluster)
    .option('--max-memory <size>', 'fail once the graph needs more, as in 2GB')
}

function defineRun(program: Command): Command {
  const command = program
    .command('run')
    .description('run algorithms on a stream of edges')
    .argument('<algorithms>', 'names or modules, with commas between them')
    .argument('<files...>', FILES_HELP)
  withGraphFlags(
    command,
    new commander.Option('--every <span>', 'the span between snapshots; without it there is only the last'),
  ).optionsGroup('Parameters:')
  for (const option of parameterOptions()) command.addOption(option)
  const bottom = new commander.Option('--bottom <k>', 'list this many values from the other end')
  command
    .option('--param <key=value>', 'a parameter of a module, or $key in --where; may be repeated', param)
    .optionsGroup('Output:')
    .option('--top <k>', 'how many leading values to list', whole('--top', 0), 10)
    .addOption(bottom.argParser(whole('--bottom', 0)).conflicts('top'))
    .option('--all', 'list every value, in birth order')
    .option('--target <id>', 'also show the path to this vertex')
    .option('--groups <k>', 'also list the k largest groups, with their members', whole('--groups', 0))
    .addOption(choice('--format <format>', 'the form of results', ['table', 'csv', 'jsonl']).default('table'))
    .option('--report <file.html>', 'also write a page with a picture of the graph, and charts')
  return withRunningFlags(command)
    .option('--check', 'compare every snapshot with a sequential solver')
    .option('--checkpoint <file>', 'save progress there, and resume from it')
    .addHelpText('after', RUN_HELP)
}

function defineMatch(program: Command): Command {
  const command = program
    .command('match')
    .description('find a pattern in a stream of edges')
    .argument('<query>', 'in a part of openCypher')
    .argument('<files...>', FILES_HELP)
  withGraphFlags(command, new commander.Option('--every <span>').hideHelp())
    .optionsGroup('Parameters:')
    .option('--param <key=value>', 'the value of $key in the query or in --where; may be repeated', param)
    .optionsGroup('Output:')
    .option('--changes', 'print the rows that each event brings and takes, not those at the end')
    .addOption(choice('--format <format>', 'the form of rows', ['table', 'csv', 'jsonl']).default('table'))
  return withRunningFlags(command)
    .option('--check', 'compare the rows with those of a plain matcher, which is slow')
    .addHelpText('after', MATCH_HELP)
}

function defineGenerate(program: Command): Command {
  const isShare = (value: unknown): boolean => Number(value) >= 0 && Number(value) < 1
  const share = (flag: string): ((text: string) => number) =>
    number(flag, 'a share from 0 up to, but not including, 1', isShare)
  return program
    .command('generate')
    .description('write a synthetic R-MAT stream')
    .option('--scale <s>', 'ids go from 1 to 2^s', whole('--scale', 1, 32), 14)
    .option('--events <n>', 'how many events; 10 for each id by default', whole('--events', 0))
    .option('--deletes <share>', 'the share of events that are deletes', share('--deletes'), 0)
    .option('--sets <share>', 'the share that replace the edges of a live pair', share('--sets'), 0)
    .option('--vertex-deletes <share>', 'the share that delete a vertex', share('--vertex-deletes'), 0)
    .option('--ttl <span>', 'give each edge a random lifetime, of this span on average')
    .option('--types <names>', 'give each edge one of these types', ids('--types', 'names'))
    .option('--keys', 'give each edge a key, by which it is deleted')
    .option('--properties <name:kind,...>', 'give each edge random values of these kinds', properties)
    .option('--labels <names>', 'one event in a hundred gives or takes one of these labels', ids('--labels', 'names'))
    .option('--seed <n>', 'the same seed gives the same stream', whole('--seed', 0), 1)
    .option('-o, --output <file>', 'where to write; standard output by default')
    .addHelpText('after', GENERATE_HELP)
}

function defineConvert(program: Command): Command {
  const command = program
    .command('convert')
    .description('write any input as a clean edge list')
    .argument('<files...>', FILES_HELP)
  const shuffle = new commander.Option('--shuffle <seed>', 'shuffle the events, the same way for the same seed')
  return withReadingFlags(command)
    .optionsGroup('Writing:')
    .option('--sort', 'sort the events by time')
    .addOption(shuffle.argParser(whole('--shuffle', 0)).conflicts('sort'))
    .option('-o, --output <file>', 'where to write; standard output by default')
    .addHelpText('after', CONVERT_HELP)
}

function defineWorker(program: Command): Command {
  return program
    .command('worker')
    .description('lend this machine to the graphs of a cluster')
    .requiredOption('--listen <host:port>', 'where to listen; port 0 picks a free one')
    .option('--threads <n>', 'the most graph threads to lend', whole('--threads', 1, 64))
    .addHelpText('after', WORKER_HELP)
}

/** Runs the command that `args` names, and returns its exit status. */
export async function execute(args: string[]): Promise<number> {
  let status = 0
  const help: string[] = []
  const program = new commander.Command('edgetide')
    .description('Keeps graph algorithms up to date on a stream of edges.')
    .version(version())
    .addHelpText('after', MAIN_HELP)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => help.push(text),
      writeErr: (text) => tell(text.replace(/\n$/, '').split('\n')),
      outputError: (text, write) => write(`edgetide: ${text}`),
    })
  defineRun(program).action(async (algorithms: string, files: string[], flags: RunFlags) => {
    status = await (await import('./run/run.js')).run(algorithms, files, flags, args)
  })
  defineMatch(program).action(async (query: string, files: string[], flags: MatchFlags) =>
    (await import('./match/match.js')).match(query, files, flags),
  )
  defineGenerate(program).action(async (flags: GenerateFlags) => (await import('./generate.js')).generate(flags))
  defineConvert(program).action(async (files: string[], flags: ConvertFlags) =>
    (await import('./convert.js')).convert(files, flags),
  )
  defineWorker(program).action(async (flags: WorkerFlags) => (await import('./worker.js')).work(flags))
  try {
    await program.parseAsync(args, { from: 'user' })
    return status
  } catch (error) {
    if (!(error instanceof commander.CommanderError)) throw error
    if (error.code === 'commander.unknownCommand') {
      const { isAlgorithm } = await import('./run/choices.js')
      if (args[0].split(',').every(isAlgorithm)) tell([`(Did you mean edgetide run ${args.map(quoted).join(' ')}?)`])
    }
    await print(help)
    return error.exitCode === 0 ? 0 : BAD_USAGE
  }
}
