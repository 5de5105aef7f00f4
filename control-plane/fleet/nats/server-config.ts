import type { Secret } from '../../store/secret.ts'
import { natsKeys } from './keys.ts'

/** The one NATS account. Agents share it, each confined to the subjects of its token. */
export const account = 'POSTERN'

/** A config for nats-server 2.10 or later that lets in the control plane, and asks it about everyone else. */
export function natsServerConfig(secret: Secret, port: number, tls: { certFile: string; keyFile: string }): string {
  const { user, issuer } = natsKeys(secret)
  return `# Written by \`postern nats-config\`. Its keys are public, and belong to one POSTERN_SECRET.
port: ${port}

tls {
  cert_file: ${JSON.stringify(tls.certFile)}
  key_file: ${JSON.stringify(tls.keyFile)}
}

accounts {
  ${account} { users: [{ nkey: ${user.publicKey} }] }
}

authorization {
  timeout: 5
  auth_callout {
    issuer: ${issuer.publicKey}
    auth_users: [${user.publicKey}]
    account: ${account}
  }
}
`
}
