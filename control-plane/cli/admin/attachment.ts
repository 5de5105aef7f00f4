import { Option } from 'commander'
import { PosternError } from '../../../shared/errors.ts'
import { readTextFile } from '../../../shared/text-file.ts'
import type { Shapes } from '../../client/client.ts'
import { readSecret } from '../prompt.ts'

export interface ConnectionFlags {
  url?: string
  ca?: string
  credentials?: string
}

export const connectionOptions = () => [
  new Option('--url <url>', 'the URL, if it holds no password (default: asked for, or standard input)'),
  new Option('--ca <file>', 'a certificate authority to trust, as PEM'),
  new Option('--credentials <file>', 'a BigQuery service-account key'),
]

/** How the agent is to reach a database, sealed here so that the control plane never sees the password. */
export async function attachmentOf(agent: Shapes['Agent'], databaseId: string, flags: ConnectionFlags) {
  if (agent.tokens.length === 0) {
    throw new PosternError('conflict', `Agent "${agent.name}" has no token to seal the connection to. Create one.`)
  }
  const connection = {
    ca: flags.ca && readTextFile(flags.ca, 'the certificate authority in'),
    credentials: flags.credentials && readTextFile(flags.credentials, 'the key in'),
    url: flags.url?.trim() ?? (await readSecret("the database's URL")),
  }
  const [{ engineOf }, { seal }] = await Promise.all([
    import('../../../shared/connection.ts'),
    import('../../../shared/tunnel/sealing.ts'),
  ])
  const engine = engineOf(connection.url)
  const seals: Record<string, string> = {}
  for (const { id, publicKey } of agent.tokens) {
    seals[id] = Buffer.from(await seal(connection, databaseId, Buffer.from(publicKey, 'base64'))).toString('base64')
  }
  return { agent: agent.id, sealed: { databaseId, engine, seals } }
}
