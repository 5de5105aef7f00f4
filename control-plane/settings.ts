import { X509Certificate } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { isIP } from 'node:net'
import { hostname } from 'node:os'
import { resolve } from 'node:path'
import ipaddr from 'ipaddr.js'
import { PosternError, messageOf } from '../shared/errors.ts'
import { isLoopback } from '../shared/loopback.ts'
import { readOperatorLimits } from './access/limits/operator.ts'
import type { TunnelSettings } from './fleet/fleet.ts'

export interface ServeFlags {
  host: string
  port: number
  tunnelPort?: number
  dataDir: string
  allowPlaintext?: boolean
}

export type Settings = ReturnType<typeof readSettings>
type Environment = NodeJS.ProcessEnv

/** Everything that the operator can set, read and checked once. An empty variable counts as unset. */
export function readSettings(flags: ServeFlags, given: Environment) {
  const env: Environment = Object.fromEntries(Object.entries(given).filter(([, value]) => value))
  const publicUrl = urlIn(env, 'POSTERN_PUBLIC_URL', ['http', 'https'])
  const listensEverywhere = flags.host === '0.0.0.0' || flags.host === '::'
  const ownHost = listensEverywhere ? hostname() : isIP(flags.host) === 6 ? `[${flags.host}]` : flags.host
  const rediscoverSeconds = Number(env.POSTERN_REDISCOVER_SECONDS ?? 3600)
  if (!(rediscoverSeconds >= 1)) throw invalid('POSTERN_REDISCOVER_SECONDS is a number of seconds, 1 or more.')
  return {
    env,
    host: flags.host,
    port: flags.port,
    publicUrlFor: (port: number) => publicUrl?.href.replace(/\/$/, '') ?? `http://${ownHost}:${port}`,
    dataDir: resolve(flags.dataDir),
    databaseUrl: env.DATABASE_URL,
    passphrase: env.POSTERN_SECRET,
    adminKey: env.POSTERN_ADMIN_KEY?.trim(),
    metricsToken: env.POSTERN_METRICS_TOKEN,
    binariesDir: env.POSTERN_BINARIES_DIR,
    allowPrivateUrls: env.POSTERN_ALLOW_PRIVATE_URLS === 'true',
    trustedProxies: env.POSTERN_TRUSTED_PROXIES?.split(',').map(proxyAddress),
    logLevel: oneOf(env, 'POSTERN_LOG_LEVEL', ['info', 'debug', 'warn', 'error', 'silent']),
    operatorLimits: readOperatorLimits(env),
    rediscoverMs: rediscoverSeconds * 1000,
    tunnel: tunnelSettings(flags, env, publicUrl?.hostname ?? ownHost),
  }
}

function proxyAddress(text: string): string {
  const address = text.trim()
  // A range of every address would let each client say who it is.
  if (isIP(address) || (ipaddr.isValidCIDR(address) && !address.endsWith('/0'))) return address
  throw invalid(`POSTERN_TRUSTED_PROXIES lists the proxies' addresses or ranges, such as 10.0.0.0/8, not "${address}".`)
}

function tunnelSettings(flags: ServeFlags, env: Environment, publicHost: string): TunnelSettings {
  const allowPlaintext = flags.allowPlaintext ?? false
  const tls = tunnelTls(env)
  if (tls === 'none' && !isLoopback(flags.host) && !allowPlaintext) {
    throw invalid('POSTERN_TUNNEL_TLS=off on an address that others can reach also needs --allow-plaintext.')
  }
  const url = urlIn(env, 'POSTERN_TUNNEL_URL', ['grpcs', 'grpc'])
  const maxAge = Number(env.POSTERN_TUNNEL_MAX_AGE ?? Infinity)
  if (!(maxAge >= 1)) throw invalid('POSTERN_TUNNEL_MAX_AGE is a number of seconds, 1 or more.')
  const natsUrls = env.NATS_URL?.split(',').map((url) => parseUrl('NATS_URL', url, ['nats', 'tls']))
  return {
    host: flags.host,
    port: flags.tunnelPort ?? (flags.port && flags.port + 1),
    addressFor: (port) => url?.href ?? `${tls === 'none' ? 'grpc' : 'grpcs'}://${publicHost}:${port}`,
    tls,
    maxLinkAgeMs: maxAge < 2_000_000 ? maxAge * 1000 : undefined,
    nats: natsUrls && {
      urls: natsUrls,
      publicUrl: urlIn(env, 'POSTERN_NATS_PUBLIC_URL', ['nats', 'tls']),
      allowPlaintext,
    },
  }
}

function tunnelTls(env: Environment): TunnelSettings['tls'] {
  if (oneOf(env, 'POSTERN_TUNNEL_TLS', ['on', 'off']) === 'off') return 'none'
  const [cert, key, ca] = ['CERT', 'KEY', 'CA'].map((part) => pemIn(env, `POSTERN_TUNNEL_${part}`))
  if (!cert && !key && !ca) return 'own'
  if (!cert || !key) throw invalid('Set both POSTERN_TUNNEL_CERT and POSTERN_TUNNEL_KEY, or neither.')
  return { cert, key, authority: ca ? new X509Certificate(ca).raw : undefined }
}

function pemIn(env: Environment, name: string): string | undefined {
  const path = env[name]
  if (!path) return undefined
  try {
    const text = readFileSync(path, 'utf8')
    if (text.includes('-----BEGIN ')) return text
    throw new Error('it is not PEM')
  } catch (error) {
    throw invalid(`Cannot use the file in ${name}: ${messageOf(error)}.`)
  }
}

function urlIn(env: Environment, name: string, schemes: string[]): URL | undefined {
  const text = env[name]
  return text === undefined ? undefined : parseUrl(name, text, schemes)
}

function parseUrl(name: string, text: string, schemes: string[]): URL {
  const url = URL.parse(text.trim())
  if (url?.hostname && schemes.includes(url.protocol.slice(0, -1))) return url
  throw invalid(`${name} must be a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(' or ')}.`)
}

/** The first choice is the default. */
function oneOf<const Choice extends string>(env: Environment, name: string, choices: [Choice, ...Choice[]]): Choice {
  const choice = choices.find((known) => known === (env[name] ?? choices[0]))
  if (!choice) throw invalid(`${name} is one of: ${choices.join(', ')}.`)
  return choice
}

const invalid = (message: string) => new PosternError('invalid_request', message)
