import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import { onTestFinished } from 'vitest'
import { program } from './servers.ts'

/** A key and a self-signed certificate for these names. The certificate serves as its own authority. */
export function selfSigned(...names) {
  const subject = ['-subj', '/CN=test', '-addext', `subjectAltName=${names.map((name) => `DNS:${name}`).join(',')}`]
  const newKey = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', '-']
  const pem = execFileSync(program('openssl'), ['req', '-x509', ...newKey, ...subject], { stdio: 'pipe' }).toString()
  const [key, cert] = pem.split(/(?=-----BEGIN CERTIFICATE)/)
  return { key, cert }
}

/** Serves on loopback until the test ends, with TLS if given a key and certificate. Returns the port. */
export async function serve(handle, tls?) {
  const server = tls ? createSecureServer(tls, handle) : createServer(handle)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.closeAllConnections()
    server.close()
  })
  return server.address().port
}

/** A handler that passes every request on to a port on loopback. */
export const forwardTo = (port) => (incoming, outgoing) => {
  const { method, url: path, headers } = incoming
  const onward = request({ host: '127.0.0.1', port, method, path, headers, agent: false }, (response) =>
    response.pipe(outgoing.writeHead(response.statusCode, response.headers)),
  )
  incoming.pipe(onward.on('error', () => outgoing.destroy()))
}
