import { lookup } from 'node:dns/promises'
import ipaddr from 'ipaddr.js'
import { PosternError } from '../../shared/errors.ts'
import type { EngineOptions } from '../engines/engine.ts'
import { matcher } from './wildcard.ts'

type Address = ipaddr.IPv4 | ipaddr.IPv6
type Range = [Address, number]

/** One entry of `allowedHosts`: a name or a range of addresses, on one port or on any. */
export interface HostRule {
  name?: RegExp
  range?: Range
  port?: number
}

/** Link-local addresses, and the few others at which clouds hand out a machine's credentials. */
const guarded = ['169.254.0.0/16', 'fe80::/10', 'fd00:ec2::/32', 'fd20:ce::254/128', '100.100.100.200/32'].map(
  (range) => ipaddr.parseCIDR(range),
)

/** IPv6 ranges that carry an IPv4 address, and the byte at which it starts: compatible, translated, NAT64, 6to4. */
const carriers: [Range, number][] = [
  [ipaddr.parseCIDR('::/96'), 12],
  [ipaddr.parseCIDR('::ffff:0:0:0/96'), 12],
  [ipaddr.parseCIDR('64:ff9b::/32'), 12],
  [ipaddr.parseCIDR('2002::/16'), 2],
]

const isIn = (address: Address, range: Range) => address.kind() === range[0].kind() && address.match(range)
const parseAddress = (text: string) => ipaddr.process(text.replace(/%.*/, ''))

function isGuarded(address: Address): boolean {
  const start = carriers.find(([range]) => isIn(address, range))?.[1]
  const meant = start ? ipaddr.fromByteArray(address.toByteArray().slice(start, start + 4)) : address
  return guarded.some((range) => isIn(meant, range))
}

/** Reads `db.internal`, `*.corp.example:5432`, `10.0.0.0/8` or `[fd00::5]:5432`. Undefined for anything else. */
export function parseHostRule(text: string): HostRule | undefined {
  const [, bracketed, plain, digits] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(text) ?? []
  const host = bracketed ?? plain ?? text
  const port = digits === undefined ? undefined : Number(digits)
  if (port !== undefined && (port < 1 || port > 65_535)) return undefined
  if (ipaddr.isValidCIDR(host)) return { range: ipaddr.parseCIDR(host), port }
  if (ipaddr.isValid(host)) {
    const address = parseAddress(host)
    return { range: [address, address.kind() === 'ipv4' ? 32 : 128], port }
  }
  // 10.0.* would also match the name 10.0.example.com, which anyone can point anywhere.
  const isName = /^(\*\.)?[\w-][\w*.-]*$/.test(host) && !/\*[^.]*\.?$|^[\d*.]+$/.test(host)
  return isName ? { name: matcher(host.replace(/\.$/, '')), port } : undefined
}

type LookUp = (host: string) => Promise<{ address: string }[]>

/** With no rules, any host is allowed but a link-local one. Only a rule that lies within such a range opens it. */
export function hostResolver(
  rules: HostRule[] | undefined,
  lookUp: LookUp = (host) => lookup(host, { all: true }),
): EngineOptions['resolveHost'] {
  return async (given, port) => {
    const host = given.replace(/^\[|\]$/g, '')
    const refusal = (why: string) =>
      new PosternError('forbidden', `The agent may not connect to ${given}:${port}: ${why}.`, {
        reason: 'refused_by_agent',
      })
    const onPort = (rules ?? []).filter((rule) => (rule.port ?? port) === port)
    const ranges = onPort.flatMap(({ range }) => (range ? [range] : []))
    const isNamed = !rules || onPort.some(({ name }) => name?.test(host.replace(/\.$/, '')))
    if (!isNamed && ranges.length === 0) throw refusal('it is not in its allowedHosts')

    const found = await lookUp(host).catch((cause: unknown) => {
      const message = `Unknown host "${host}": the agent cannot resolve that name.`
      throw new PosternError('database_unavailable', message, { reason: 'unknown_host', cause })
    })
    const addresses = found.map(({ address }) => address)
    const allowed = addresses.filter((text) => {
      const address = parseAddress(text)
      const holding = ranges.filter((range) => isIn(address, range))
      return isGuarded(address) ? holding.some(([first]) => isGuarded(first)) : isNamed || holding.length > 0
    })
    if (allowed.length > 0) return allowed
    const isLinkLocal = addresses.some((text) => isGuarded(parseAddress(text)))
    throw refusal(isLinkLocal ? 'that is a link-local or metadata address' : 'it is not in its allowedHosts')
  }
}
