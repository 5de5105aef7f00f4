import { readFile } from 'node:fs/promises'
import { extname } from 'node:path'
import { promisify } from 'node:util'
import { brotliCompress, constants, gzip } from 'node:zlib'
import type { FastifyReply } from 'fastify'
import { PosternError, systemCodeOf } from '../../shared/errors.ts'
import type { Api } from './routes.ts'

const headers = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "font-src 'self'",
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; '),
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  vary: 'accept, accept-encoding',
}

const types: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.ico': 'image/x-icon',
  '.woff2': 'font/woff2',
}

/** Best first. Brotli's highest quality would hold the first visitor up for seconds. */
const encodings = {
  br: (bytes: Buffer) => promisify(brotliCompress)(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 6 } }),
  gzip: (bytes: Buffer) => promisify(gzip)(bytes),
}

/** No part of it can be `..`, so it stays inside the folder. */
const fileName = /^(assets\/)?[\w-][\w.-]{0,200}$/

/** Serves the built dashboard, which lies beside the bundle that this code is in. */
export function serveDashboard(api: Api, folder = new URL('dashboard/', import.meta.url)): void {
  const compressed = new Map<string, Promise<Buffer>>()

  const read = (name: string) =>
    readFile(new URL(name, folder)).catch((error: unknown) => {
      if (systemCodeOf(error) !== 'ENOENT') throw error
    })

  /** An asset's name has a hash of its content, so it is compressed once and cached for good. */
  async function sendAsset(reply: FastifyReply, name: string, bytes: Buffer) {
    reply.header('cache-control', 'public, max-age=31536000, immutable')
    const accepted = reply.request.headers['accept-encoding']?.split(',').filter((one) => !/q=0(\.0*)?\s*$/.test(one))
    const [encoding, compress] =
      Object.entries(encodings).find(([name]) => accepted?.some((one) => one.trim().startsWith(name))) ?? []
    if (!compress) return reply.send(bytes)
    const key = `${encoding} ${name}`
    if (!compressed.has(key)) compressed.set(key, compress(bytes))
    return reply.header('content-encoding', encoding).send(await compressed.get(key))
  }

  api.get<{ Params: { '*': string } }>('/*', { schema: { hide: true } }, async (request, reply) => {
    const path = request.params['*']
    const type = types[extname(path)]
    const file = type && fileName.test(path) && (await read(path))
    if (file) {
      reply.headers({ ...headers, 'content-type': type, 'cache-control': 'no-cache' })
      return path.startsWith('assets/') ? sendAsset(reply, path, file) : reply.send(file)
    }

    // The dashboard has its own router, so any page that a browser loads is the same page.
    const isPageLoad = path === '' || request.headers.accept?.includes('text/html')
    if (!isPageLoad || /^(api|v1|assets|\.well-known)(\/|$)/.test(path)) return reply.callNotFound()
    const page = await read('index.html')
    if (!page) throw new PosternError('unavailable', 'The dashboard is not built. Run "npm run build", then reload.')
    return reply.headers({ ...headers, 'content-type': types['.html'], 'cache-control': 'no-cache' }).send(page)
  })
}
