import { isIP } from 'node:net'
import { checkServerIdentity, type ConnectionOptions } from 'node:tls'
import { isSocketFolder, readParameterFile } from './ambient.ts'
import type { Target } from './target.ts'

/** Whether each try uses TLS, in the order that libpq makes them. */
const tries: Record<Target['sslmode'], boolean[]> = {
  disable: [false],
  allow: [false, true],
  prefer: [true, false],
  require: [true],
  'verify-ca': [true],
  'verify-full': [true],
}

/** The TLS settings to try for a host, in order; `false` is plaintext. */
export function tlsTries(target: Target, host: string): (ConnectionOptions | false)[] {
  return isSocketFolder(host) ? [false] : tries[target.sslmode].map((secure) => secure && tlsOptions(target, host))
}

function tlsOptions(target: Target, host: string): ConnectionOptions {
  // Read at each connection, so that renewed certificates need no restart.
  const read = (keyword: 'sslrootcert' | 'sslcert' | 'sslkey') => {
    const path = target[keyword]
    return path === undefined || path === 'system' ? undefined : readParameterFile(keyword, path)
  }
  const ca = target.ca || read('sslrootcert')
  const checksName = target.sslmode === 'verify-full'
  return {
    ca,
    cert: read('sslcert'),
    key: read('sslkey'),
    passphrase: target.sslpassword,
    servername: isIP(host) ? undefined : host,
    // As in libpq, an authority that is given is checked in every mode.
    rejectUnauthorized: checksName || ca !== undefined,
    // Against the host in the URL, not the address that it resolved to.
    checkServerIdentity: (_address, certificate) => (checksName ? checkServerIdentity(host, certificate) : undefined),
  }
}
