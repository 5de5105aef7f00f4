import { randomUUID } from 'node:crypto'
import { create } from '@bufbuild/protobuf'
import type { Logger } from 'pino'
import { atMost } from '../shared/deadline.ts'
import { PosternError } from '../shared/errors.ts'
import { DatabaseRefSchema } from '../shared/tunnel/frames.ts'
import { tokenOf, type Settings } from './config/settings.ts'
import { createDatabases } from './databases.ts'
import { createHandler } from './handler.ts'
import { serveHealth } from './health.ts'
import { helloOf } from './hello.ts'
import { createKeyring } from './keyring.ts'
import { destinationOf } from './link/network.ts'
import { stayConnected } from './link/supervisor.ts'
import { complainer, logBug } from './log.ts'
import { collectingGarbage } from './memory.ts'
import { audited, openAuditLog } from './policy/audit.ts'
import { hostResolver } from './policy/hosts.ts'

/** Serves the control plane until `stop` aborts, then finishes the requests under way. Throws if the token is refused. */
export async function runAgent(settings: Settings, log: Logger, stop: AbortSignal): Promise<void> {
  const token = tokenOf(settings)
  const destination = destinationOf(token, settings.network)
  const keyring = createKeyring(token, settings.previousToken)
  const resolveHost = hostResolver(settings.allowedHosts)
  const databases = createDatabases({
    local: settings.databases,
    cloud: settings.cloud,
    keyring,
    async open(database) {
      const { openDatabase } = await import('./database.ts')
      return openDatabase(database, { resolveHost, log: log.child({}, { msgPrefix: `Database "${database.name}": ` }) })
    },
  })
  const replicaId = randomUUID()
  const audit = settings.auditLog === undefined ? undefined : openAuditLog(settings.auditLog, replicaId, log)
  const complain = complainer(log)
  const handler = collectingGarbage(createHandler(databases, keyring, complain))

  /** Tells the operator at once of a wrong password or host, rather than at the first question. */
  async function check(name: string): Promise<void> {
    if (stop.aborted) return
    const lease = databases.lease(create(DatabaseRefSchema, { name }))
    try {
      const database = await lease.database
      await database.connect(stop)
      await database.checkPolicy(stop)
      log.info(`Database "${name}" is ready.`)
    } catch (error) {
      if (error instanceof PosternError) complain(`Database "${name}": ${error.message}`)
      else if (!stop.aborted) logBug(log, error)
    } finally {
      lease.release()
    }
  }

  let connected = false
  const health = settings.health && (await serveHealth(settings.health, () => connected && !stop.aborted))
  let onFirstLink = () => {}
  const linked = new Promise<void>((resolve) => (onFirstLink = resolve))
  // Loading an engine would slow the first dial, so the checks wait for it, though not for a control plane that is away.
  void atMost(1000, linked).then(() => settings.databases.map(({ name }) => check(name)))

  try {
    await stayConnected(
      {
        token,
        destination,
        hello: helloOf(replicaId, settings.databases),
        handler: audit ? audited(handler, audit) : handler,
        compress: settings.compress,
        log,
        onBug: (error) => logBug(log, error),
        onState(state) {
          connected = state
          onFirstLink()
        },
      },
      stop,
    )
  } finally {
    health?.close()
    await atMost(3000, databases.close())
  }
}
