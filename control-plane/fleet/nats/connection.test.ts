import { expect, test } from 'vitest'
import { natsServerPath } from '../../../tests/support/nats.ts'
import { start } from '../../../tests/support/processes.ts'
import { obtain } from '../../../tests/support/servers.ts'
import { freePort } from '../../store/embedded/free-port.ts'
import { connectToNats } from './connection.ts'

const server = await obtain('NATS', natsServerPath)

test.skipIf(!server)('a password in NATS_URL is decoded, and can hold a bare percent sign', async () => {
  const port = String(await freePort())
  await start(server, ['-a', '127.0.0.1', '-p', port, '--user', 'ann', '--pass', 'p@ss100%']).says(/Server is ready/)
  const { connection } = await connectToNats([new URL(`nats://ann:p%40ss100%@127.0.0.1:${port}`)], undefined, {})
  expect(connection.info.auth_required).toBe(true)
  await connection.close()
})
