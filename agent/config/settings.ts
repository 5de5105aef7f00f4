import { dirname, resolve } from 'node:path'
import { PosternError } from '../../shared/errors.ts'
import { readTextFile } from '../../shared/text-file.ts'
import type { Token } from '../../shared/tunnel/frames.ts'
import { parseToken } from '../../shared/tunnel/token.ts'
import type { DatabasesOptions } from '../databases.ts'
import type { HostPort, NetworkOptions } from '../link/network.ts'
import type { LogLevel } from '../log.ts'
import { parseHostRule, type HostRule } from '../policy/hosts.ts'
import { defaultLimits, type DatabaseSettings, type HideRule, type Policy } from '../policy/policy.ts'
import { connectionOf } from './connection.ts'
import { revealer } from './secrets.ts'
import type { Config, PolicyConfig } from './shape.ts'

export interface Flags {
  token?: string
  tokenFile?: string
  previousToken?: string
  database?: string[]
  config?: string
  localOnly?: boolean
  share?: Policy['share']
  auditLog?: string
  caFile?: string
  allowPlaintext?: boolean
  compress?: boolean
  healthPort?: number
  healthHost?: string
  logLevel?: LogLevel
}

export interface Settings {
  token?: Token
  previousToken?: Token
  network: NetworkOptions
  compress?: boolean
  health?: HostPort
  logLevel: LogLevel
  /** A path, or `-` for standard output. */
  auditLog?: string
  allowedHosts?: HostRule[]
  databases: DatabaseSettings[]
  cloud: DatabasesOptions['cloud']
}

const invalid = (message: string) => new PosternError('invalid_request', message)

/** Flags outrank the config file, which outranks the environment. No flag loosens the file's policy. */
export async function loadSettings(flags: Flags, env: NodeJS.ProcessEnv): Promise<Settings> {
  // An empty --config, from an unset shell variable, must not mean "no policy".
  const path = flags.config ?? (env.POSTERN_AGENT_CONFIG || undefined)
  const config = path === undefined ? {} : (await import('./file.ts')).readConfig(path)
  const folder = dirname(path ?? '')
  const reveal = revealer(folder, env)
  const beside = (file?: string) => (file === undefined || file === '-' ? file : resolve(folder, file))

  const [tokenFlag, replaced] = flags.tokenFile === undefined ? [flags.token] : tokensIn(flags.tokenFile)
  const token = tokenFlag ?? reveal(config.token, 'token') ?? env.POSTERN_AGENT_TOKEN
  const previous =
    flags.previousToken ?? reveal(config.previousToken, 'previousToken') ?? replaced ?? env.POSTERN_AGENT_PREVIOUS_TOKEN
  const caFile = flags.caFile ?? beside(config.caFile)
  const urls = urlsOf(flags.database ?? [])
  const entries = new Map(Object.entries(config.databases ?? {}))

  return {
    token: token ? parseToken(token) : undefined,
    previousToken: previous ? parsePrevious(previous) : undefined,
    network: { ca: caFile && readAuthority(caFile), allowPlaintext: flags.allowPlaintext ?? config.allowPlaintext },
    compress: flags.compress ?? config.compress,
    health: healthOf(flags.healthHost ?? config.healthHost, flags.healthPort ?? config.healthPort),
    logLevel: flags.logLevel ?? config.logLevel ?? 'info',
    auditLog: flags.auditLog ?? beside(config.auditLog),
    allowedHosts: config.allowedHosts?.map(hostRuleOf),
    databases: [...new Set([...entries.keys(), ...urls.keys()])].map((name) => {
      const entry = entries.get(name) ?? {}
      const connection = connectionOf(name, entry, urls.get(name), reveal)
      return { name, connection, policy: policyOf(flags, config, entry), allowAmbient: true }
    }),
    cloud: cloudOf(flags, config),
  }
}

export function tokenOf({ token }: Settings): Token {
  if (token) return token
  throw invalid('No agent token was given. Pass --token, or set POSTERN_AGENT_TOKEN.')
}

function parsePrevious(text: string): Token {
  try {
    return parseToken(text)
  } catch {
    throw invalid('The previous token is invalid: it is cut off or mistyped. Copy it again.')
  }
}

function readAuthority(path: string): string {
  const pem = readTextFile(path, 'the CA file')
  if (pem.includes('-----BEGIN CERTIFICATE-----')) return pem
  throw invalid(`The CA file ${path} holds no certificate in PEM form.`)
}

function healthOf(host: string | undefined, port: number | undefined): HostPort | undefined {
  if (host && !port) throw invalid('--health-host needs --health-port.')
  return port ? { host: host || '127.0.0.1', port } : undefined
}

function hostRuleOf(text: string): HostRule {
  const rule = parseHostRule(text)
  if (rule) return rule
  throw invalid(`allowedHosts: "${text}" is not like db.internal, *.corp.example, 10.0.0.0/8 or 10.0.0.5:5432.`)
}

function urlsOf(flags: string[]): Map<string, string> {
  const urls = new Map<string, string>()
  for (const flag of flags) {
    const [, name, url] = /^([^=:]+)=(.+)$/s.exec(flag) ?? []
    // The flag is not quoted back, since it can hold a password.
    if (!name || !url) throw invalid('--database takes NAME=URL, such as shop=postgres://user@host/shop.')
    if (urls.has(name)) throw invalid(`--database names "${name}" twice.`)
    urls.set(name, url)
  }
  return urls
}

/** A database's own lists add to the agent's, and its own `share` and limits replace them. */
function policyOf(flags: Flags, all: PolicyConfig, own: PolicyConfig): Policy {
  return {
    share: flags.share === 'schema' ? 'schema' : (own.share ?? all.share ?? 'data'),
    hide: [...hideRules(all, false), ...hideRules(own, true)],
    trustViews: [...(all.trustViews ?? []), ...(own.trustViews ?? [])],
    allowFunctions: [...(all.allowFunctions ?? []), ...(own.allowFunctions ?? [])],
    limits: { ...defaultLimits, ...all.limits, ...own.limits },
  }
}

function hideRules({ hide }: PolicyConfig, isForOneDatabase: boolean): HideRule[] {
  return (['schema', 'table', 'column'] as const).flatMap((what) =>
    (hide?.[`${what}s`] ?? []).map((name) => ({ what, name, mustMatch: isForOneDatabase && !name.includes('*') })),
  )
}

function cloudOf(flags: Flags, config: Config): Settings['cloud'] {
  const { allow, allowAmbient = false } = config.cloudDatabases ?? {}
  const advice = 'Name the database on the agent, with --database or in its config file'
  if (flags.localOnly || config.localOnly || allow === false) {
    return { refusal: `This agent is local-only, and takes no database URL from the control plane. ${advice}.` }
  }
  // The same database under a new URL would escape what is set for it alone.
  const isSingledOut = (own: PolicyConfig) => own.share === 'schema' || hideRules(own, true).length > 0
  if (!allow && Object.values(config.databases ?? {}).some(isSingledOut)) {
    const why = 'This agent hides or withholds part of a database, so it takes no database URL from the control plane'
    return { refusal: `${why}. ${advice}, or set cloudDatabases.allow there.` }
  }
  return { policy: policyOf(flags, config, {}), allowAmbient }
}

/** A token file can hold a second token, the one being replaced. That is how a service is rotated. */
function tokensIn(file: string): string[] {
  const text = readTextFile(file, 'the token file').trim()
  if (!text) throw invalid(`The token file ${file} is empty. Put the agent token in it.`)
  return text.split(/\s+(?=pst_agent_)/)
}
