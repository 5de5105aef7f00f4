import { lookup } from 'node:dns/promises'
import * as http from 'node:http'
import * as https from 'node:https'
import ipaddr from 'ipaddr.js'
import { PosternError } from '../../shared/errors.ts'

const maxReplyBytes = 16 * 1024 * 1024

/** All public IPv6 addresses are in this. Outside it are old ways to spell private ones, such as `::10.0.0.1`. */
const globalUnicast = ipaddr.parseCIDR('2000::/3')

/** False for loopback, private, link-local and every other special range, however the address is spelled. */
export function isPublicAddress(address: string): boolean {
  if (!ipaddr.isValid(address)) return false
  const parsed = ipaddr.process(address)
  return parsed.range() === 'unicast' && (parsed.kind() === 'ipv4' || parsed.match(globalUnicast))
}

const addressesOf = (url: URL) => lookup(url.hostname.replace(/^\[|\]$/g, ''), { all: true })

const notPublic = ({ hostname }: URL) =>
  new PosternError(
    'forbidden',
    `${hostname} is not a public address. The operator can allow those with POSTERN_ALLOW_PRIVATE_URLS=true.`,
  )

/** Tells whoever saves a URL that it would be refused. A name can change its address, so each request checks again. */
export async function checkTenantUrl(url: URL, allowPrivateUrls: boolean): Promise<void> {
  if (!['http:', 'https:'].includes(url.protocol) || url.username || url.password) {
    throw new PosternError('invalid_request', 'A URL starts with https:// or http://, and holds no user or password.')
  }
  const addresses = allowPrivateUrls ? [] : await addressesOf(url).catch(() => [])
  if (!addresses.every(({ address }) => isPublicAddress(address))) throw notPublic(url)
}

/** `fetchPublic`, with its check of addresses lifted where the operator allows private ones. */
export const tenantFetch = (allowPrivateUrls: boolean) => (url: URL, init: RequestInit) =>
  fetchPublic(url, init, allowPrivateUrls ? () => true : isPublicAddress)

/**
 * A `fetch` for addresses that tenants supply. It connects to the very address that it checked, so a name cannot
 * resolve one way for the check and another way for the request, and it follows no redirect.
 */
export async function fetchPublic(url: URL, init: RequestInit, isAllowed = isPublicAddress): Promise<Response> {
  const addresses = await addressesOf(url)
  const [first] = addresses
  if (!first || !addresses.every(({ address }) => isAllowed(address))) throw notPublic(url)
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    const options: http.RequestOptions = {
      method: init.method,
      headers: Object.fromEntries(new Headers(init.headers)),
      signal: init.signal ?? undefined,
      lookup: (_name, { all }, done) => (all ? done(null, addresses) : done(null, first.address, first.family)),
    }
    const { request } = url.protocol === 'https:' ? https : http
    request(url, options, resolve).on('error', reject).end(init.body)
  })

  const chunks: Buffer[] = []
  let size = 0
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length
    if (size > maxReplyBytes) throw new PosternError('too_large', 'Its reply is over 16 MiB.')
    chunks.push(chunk)
  }
  const headers = Object.entries(response.headers).map(([name, value]) => [name, String(value)])
  return new Response(size > 0 ? Buffer.concat(chunks) : null, { status: response.statusCode, headers })
}
