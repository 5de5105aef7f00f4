import { join } from 'node:path'
import { createAuthority } from './fleet/authority.ts'
import { natsServerConfig } from './fleet/nats/server-config.ts'
import { createSecret, passphraseIn } from './store/secret.ts'

/** The files, by name, that a NATS server in `folder` needs in order to serve this control plane. */
export async function natsFiles(
  { folder, port, dataDir }: { folder: string; port: number; dataDir: string },
  env: NodeJS.ProcessEnv,
): Promise<Record<string, string>> {
  const secret = createSecret(env.POSTERN_SECRET || passphraseIn(dataDir))
  const { cert, key } = await (await createAuthority(secret)).issue(['localhost'])
  const tls = { certFile: join(folder, 'nats.crt'), keyFile: join(folder, 'nats.key') }
  return { 'nats.conf': natsServerConfig(secret, port, tls), 'nats.crt': cert, 'nats.key': key }
}
