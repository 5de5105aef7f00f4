import { randomInt } from 'node:crypto'
import { PosternError } from '../../../../shared/errors.ts'
import { unlessAborted } from '../../abortable.ts'
import type { EngineOptions } from '../../engine.ts'
import { openSession, type Session } from '../session.ts'
import { isSocketFolder } from './ambient.ts'
import { connectFailure } from './failures.ts'
import { logIn } from './log-in.ts'
import type { Server, Target } from './target.ts'

type Wanted = Exclude<Target['target_session_attrs'], 'prefer-standby'>

const suits: Record<Wanted, (facts: Session['facts']) => boolean> = {
  any: () => true,
  'read-write': ({ readOnly }) => !readOnly,
  'read-only': ({ readOnly }) => readOnly,
  primary: ({ standby }) => !standby,
  standby: ({ standby }) => standby,
}

/** Tries each address of each host until one is the kind of server that `target_session_attrs` asks for. */
export async function connect(target: Target, options: EngineOptions, signal: AbortSignal): Promise<Session> {
  const { target_session_attrs: attributes, load_balance_hosts: balance } = target
  const passes: Wanted[] = attributes === 'prefer-standby' ? ['standby', 'any'] : [attributes]
  const ordered = <Item>(items: Item[]) => (balance === 'random' ? shuffled(items) : items)
  let failures: PosternError[] = []

  const failed = (server: Server) => (error: unknown) => {
    signal.throwIfAborted()
    failures.push(connectFailure(error, target, server))
    return undefined
  }

  for (const wanted of passes) {
    failures = []
    for (const server of ordered(target.servers)) {
      const { host, port } = server
      const addresses = isSocketFolder(host)
        ? [host]
        : await unlessAborted(options.resolveHost(host, port), signal).catch(failed(server))
      for (const address of ordered(addresses ?? [])) {
        const session = await logIn(target, { ...server, address }, signal)
          .then((login) => openSession(login, signal))
          .catch(failed(server))
        if (!session) continue
        if (suits[wanted](session.facts)) return session
        session.wire.close()
        failed(server)(new Error(`it is not ${wanted}, which target_session_attrs asks for.`))
      }
    }
  }
  throw summary(failures)
}

/** A server that answered says more than one that did not: `localhost` is often refused on one of its addresses. */
function summary(failures: PosternError[]): PosternError {
  const chief = failures.find(({ details }) => details.reason !== 'connection_refused') ?? failures[0]
  if (!chief) return new PosternError('database_unavailable', 'The host has no address.', { reason: 'unknown_host' })
  const messages = new Set(failures.map(({ message }) => message))
  return new PosternError(chief.code, [...messages].join(' '), { ...chief.details, cause: chief })
}

function shuffled<Item>(items: Item[]): Item[] {
  return items.reduce<Item[]>((mixed, item) => mixed.toSpliced(randomInt(mixed.length + 1), 0, item), [])
}
