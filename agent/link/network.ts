import { X509Certificate } from 'node:crypto'
import { request } from 'node:http'
import { isIP, type Socket } from 'node:net'
import { unescape } from 'node:querystring'
import { checkServerIdentity, rootCertificates, type ConnectionOptions } from 'node:tls'
import { getProxyForUrl } from 'proxy-from-env'
import { PosternError, messageOf, systemCodeOf } from '../../shared/errors.ts'
import { isLoopback } from '../../shared/loopback.ts'
import type { Token } from '../../shared/tunnel/frames.ts'

export interface NetworkOptions {
  /** A further certificate authority to trust, as PEM: a company's own, or that of a proxy which inspects TLS. */
  ca?: string
  allowPlaintext?: boolean
}

export interface HostPort {
  host: string
  port: number
}

/** Where a token says to dial, and how to get there from this machine. */
export interface Destination extends HostPort {
  carrier: 'grpc' | 'nats'
  /** Absent for plaintext. */
  tls?: Pick<ConnectionOptions, 'servername' | 'checkServerIdentity'> & { ca?: string }
  proxy?: HostPort & { authorization?: string }
}

const schemes = new Map<string, { carrier: Destination['carrier']; secure: boolean; port: number }>([
  ['grpcs:', { carrier: 'grpc', secure: true, port: 443 }],
  ['grpc:', { carrier: 'grpc', secure: false, port: 80 }],
  ['tls:', { carrier: 'nats', secure: true, port: 4222 }],
  ['nats:', { carrier: 'nats', secure: false, port: 4222 }],
])

const hostOf = (url: URL) => url.hostname.replace(/^\[|\]$/g, '')

export const formatHostPort = ({ host, port }: HostPort) => `${isIP(host) === 6 ? `[${host}]` : host}:${port}`

export function destinationOf(token: Token, options: NetworkOptions): Destination {
  const url = new URL(token.address)
  const scheme = schemes.get(url.protocol)
  if (!scheme) throw new PosternError('invalid_request', `This agent is too old to dial ${token.address}. Upgrade it.`)
  const target = { host: hostOf(url), port: Number(url.port) || scheme.port }
  if (!scheme.secure && !isLoopback(target.host) && !options.allowPlaintext) {
    throw new PosternError(
      'forbidden',
      `The token says to dial ${token.address} without TLS. If that network is trusted, add --allow-plaintext.`,
    )
  }
  const tls = scheme.secure ? trust(token, target.host, options.ca) : undefined
  return { ...target, carrier: scheme.carrier, tls, proxy: proxyFor(target) }
}

function trust(token: Token, host: string, ca: string | undefined): Destination['tls'] {
  const pinned = token.authority.length > 0 ? new X509Certificate(token.authority) : undefined
  const base = pinned?.toString()
  return {
    ca: ca ? [base ?? rootCertificates, ca].flat().join('\n') : base,
    servername: isIP(host) ? '' : host,
    // The pinned authority signs for this one control plane, by whatever name it is reached.
    checkServerIdentity: (_name, certificate) =>
      pinned && new X509Certificate(certificate.raw).verify(pinned.publicKey)
        ? undefined
        : checkServerIdentity(host, certificate),
  }
}

/** `HTTPS_PROXY` and `NO_PROXY`, in either case. */
export function proxyFor(target: HostPort): Destination['proxy'] {
  const address = getProxyForUrl(`https://${formatHostPort(target)}`)
  if (!address) return undefined
  // The library takes a bare host:port to be https, where every other tool takes it to be http.
  const isBare = !Object.values(process.env).includes(address)
  const url = URL.parse(isBare ? address.replace(/^https:/, 'http:') : address)
  if (url?.protocol !== 'http:') {
    throw new PosternError('invalid_request', 'HTTPS_PROXY must look like http://[user:password@]host:port.')
  }
  // Unlike `decodeURIComponent`, this keeps a bare `%`, as curl does.
  const login = Buffer.from(`${unescape(url.username)}:${unescape(url.password)}`)
  const authorization = url.username ? `Basic ${login.toString('base64')}` : undefined
  return { host: hostOf(url), port: Number(url.port) || 80, authorization }
}

/** Given a socket to the proxy, if there is one, has it join us to the destination. */
export function throughProxy(socket: Socket, destination: HostPort & Pick<Destination, 'proxy'>): Promise<Socket> {
  const { proxy } = destination
  if (!proxy) return Promise.resolve(socket)
  const path = formatHostPort(destination)
  const headers = { host: path, ...(proxy.authorization && { 'proxy-authorization': proxy.authorization }) }
  return new Promise((resolve, reject) => {
    request({ method: 'CONNECT', path, headers, createConnection: () => socket })
      .once('error', reject)
      .once('connect', ({ statusCode = 0 }, joined, early) => {
        if (statusCode === 200) {
          if (early.length > 0) joined.unshift(early)
          return resolve(joined)
        }
        joined.destroy()
        const isLogin = statusCode === 407 || statusCode === 401
        reject(new Error(isLogin ? 'the proxy refused the user and password' : `the proxy answered ${statusCode}`))
      })
      .end()
  })
}

const causes: [RegExp, string][] = [
  [/ENOTFOUND|EAI_AGAIN|Name resolution failed/, 'unknown host'],
  [/ECONNREFUSED|CONNECTION_REFUSED/, 'connection refused'],
  [/ETIMEDOUT|TIMEOUT/, 'no answer in time'],
  [/E(HOST|NET)UNREACH/, 'no route to that host'],
  [/ALTNAME/, 'its TLS certificate is for another name'],
  [/CERT|UNABLE_TO_VERIFY/, 'its TLS certificate is not trusted (for a private authority, add --ca-file)'],
  [/WRONG_VERSION_NUMBER|OPT_NA/, 'it does not speak TLS on that port'],
  [/ECONNRESET|Connection dropped|RST_STREAM|EPIPE/, 'the connection was cut'],
]

/** A network failure in a few plain words. */
export function plainCause(error: unknown): Error {
  if (error instanceof PosternError) return error
  const text = `${systemCodeOf(error) ?? ''} ${messageOf(error)}`
  return new Error(causes.find(([pattern]) => pattern.test(text))?.[1] ?? messageOf(error), { cause: error })
}
