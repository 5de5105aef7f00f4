#!/usr/bin/env node
import { setMaxListeners } from 'node:events'
import { Command, InvalidArgumentError, Option } from 'commander'
import type { Logger } from 'pino'
import { PosternError } from '../shared/errors.ts'
import { version } from '../shared/version.ts'
import type { Flags } from './config/settings.ts'
import { createLog, logBug, logLevels, oneLine } from './log.ts'
import { tuneV8 } from './memory.ts'

function port(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65_535) return Number(text)
  throw new InvalidArgumentError('A port is a number from 1 to 65535.')
}

function once(value: string, earlier?: string): string {
  if (earlier === undefined) return value
  throw new InvalidArgumentError('Give only one config file.')
}

/** Commander quotes a mistyped argument back, and that can be a token or a URL. */
const withoutSecrets = (text: string) => text.replace(/(pst_agent_|:\/\/)\S+/g, '$1…')

const strayArgument =
  'error: the only command is doctor. A token goes after --token, and a database after --database, as NAME=URL.'

const program = new Command('postern-agent')
  .description('Runs beside your databases, dials out to a Postern control plane, and answers its read-only queries.')
  .version(version)
  .option('--token <token>', 'the agent token (or POSTERN_AGENT_TOKEN)')
  .addOption(new Option('--token-file <file>', 'read the token from a file').conflicts('token'))
  .option('--previous-token <token>', 'the token being replaced (or POSTERN_AGENT_PREVIOUS_TOKEN)')
  .option('--database <name=url>', 'a database to serve; repeatable', (one, all: string[] = []) => [...all, one])
  .option('--config <file>', 'databases and policy, as YAML or JSON (or POSTERN_AGENT_CONFIG)', once)
  .option('--local-only', 'take no database URL from the control plane')
  .addOption(new Option('--share <what>', 'with schema, validate queries but run none').choices(['data', 'schema']))
  .option('--audit-log <file>', 'record every request as JSON lines; - is standard output')
  .option('--ca-file <file>', 'a further certificate authority to trust for the tunnel (PEM)')
  .option('--allow-plaintext', 'accept a token that dials another machine without TLS')
  .option('--compress', 'always compress results (default: when the network falls behind)')
  .option('--no-compress', 'never compress results')
  .option('--health-port <port>', 'answer 200 there while connected, else 503', port)
  .option('--health-host <host>', 'the address of the health port (default: 127.0.0.1)')
  .addOption(new Option('--log-level <level>', 'the least that is logged (default: info)').choices(logLevels))
  .configureHelp({ showGlobalOptions: true })
  .configureOutput({ outputError: (text, write) => write(withoutSecrets(text)) })
  .addHelpText('after', '\nExample:\n  postern-agent --token pst_agent_… --database shop=postgres://reader@db/shop')
  .allowExcessArguments()
  .action(async () => {
    // Not quoted back, since it can be a token or a URL.
    if (program.args.length > 0) program.error(strayArgument)
    const settings = await readSettings()
    const log = createLog(settings.logLevel)
    const stop = stopSignal(log)
    const { runAgent } = await import('./run.ts')
    await runAgent(settings, log, stop)
  })

program
  .command('doctor')
  .description('test the tunnel and each database, step by step; exits with 1 if a step fails')
  .allowExcessArguments(false)
  .option('--strict', 'exit with 1 on a warning too')
  .action(async ({ strict = false }: { strict?: boolean }) => {
    const { doctor } = await import('./doctor/doctor.ts')
    if (!(await doctor(await readSettings(), strict, console.log))) process.exitCode = 1
  })

async function readSettings() {
  const { loadSettings } = await import('./config/settings.ts')
  return loadSettings(program.opts<Flags>(), process.env)
}

/** Aborts on the first signal, or when a parent that holds an IPC channel goes away. A second signal ends it all. */
function stopSignal(log: Logger): AbortSignal {
  const controller = new AbortController()
  const drain = () => {
    if (controller.signal.aborted) process.exit(1)
    log.info('Stopping once the requests under way have finished.')
    controller.abort()
  }
  process.on('SIGTERM', drain).on('SIGINT', drain)
  const leave = () => {
    controller.abort()
    setTimeout(() => process.exit(0), 1000)
  }
  // The parent may have gone while this process was still loading.
  if (process.send && !process.connected) leave()
  else process.on('disconnect', leave)
  return controller.signal
}

function fail(error: unknown): never {
  if (error instanceof PosternError) process.stderr.write(`postern-agent: ${oneLine(error.message)}\n`)
  else logBug(createLog('error'), error)
  process.exit(1)
}

tuneV8()
// Many calls can share one request's signal, as in discovery. That is no leak to warn of.
setMaxListeners(1000)
process.on('uncaughtException', fail)
// Exits outright, since a driver can leave a socket or a timer behind.
program.parseAsync().then(() => process.exit(), fail)
