import { afterAll } from 'vitest'
import { openDatabase } from '../../agent/database.ts'
import { hostResolver } from '../../agent/policy/hosts.ts'
import { defaultLimits } from '../../agent/policy/policy.ts'

const opened = []
afterAll(() => Promise.all(opened.map((database) => database.close())))

/** A database's operations as the agent offers them under a policy, and what it has `logged`. */
export async function underPolicy(connection, { limits = {}, ...given } = {}) {
  const policy = { share: 'data', hide: [], trustViews: [], allowFunctions: [], ...given }
  const settings = { name: 'test', connection, policy: { ...policy, limits: { ...defaultLimits, ...limits } } }
  const logged = []
  const log = { info: (line) => logged.push(line), warn: (line) => logged.push(line) }
  const database = await openDatabase(
    { ...settings, allowAmbient: false },
    { resolveHost: hostResolver(undefined), log },
  )
  opened.push(database)
  return { ...database.operations, logged }
}
