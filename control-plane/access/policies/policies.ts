import { sql } from 'kysely'
import { LRUCache } from 'lru-cache'
import { PosternError } from '../../../shared/errors.ts'
import type { Database, Databases } from '../../catalog/databases.ts'
import type { Caller } from '../caller.ts'
import type { Foundation } from '../foundation.ts'
import { compilePolicies, type Compiled } from './compile.ts'
import { decide, isExempt, type Decision } from './decide.ts'
import { policyList, type KnownColumns, type Policy } from './document.ts'
import { narrow } from './narrow.ts'

export type Policies = ReturnType<typeof createPolicies>

interface Dependencies extends Pick<Foundation, 'store'> {
  databases: Databases
}

/** Each database's policies. */
export function createPolicies({ store, databases }: Dependencies) {
  async function read({ id, engine }: Database): Promise<{ version: number; compiled: Compiled[] }> {
    const row = await store.selectFrom('policies').selectAll().where('databaseId', '=', id).executeTakeFirst()
    if (!row) return { version: 0, compiled: [] }
    const compiled = compilePolicies(policyList.parse(row.policies), new Map(row.knownColumns), engine)
    return { version: row.version, compiled }
  }

  // By version, which comes with the database's record: an entry is never stale, and a request costs no round trip.
  const cache = new LRUCache<string, Compiled[], Database>({
    max: 2000,
    ignoreFetchAbort: true,
    fetchMethod: async (_key, _stale, { context }) => (await read(context)).compiled,
  })

  return {
    read,
    narrow,

    async decide(caller: Caller, database: Database): Promise<Decision> {
      if (isExempt(caller)) return { access: 'full' }
      const { id, name, policyVersion } = database
      const compiled = policyVersion ? await cache.forceFetch(`${id}/${policyVersion}`, { context: database }) : []
      return decide(compiled, caller, name)
    },

    /** `accepts` is asked about the version that would be replaced. Returns the new one. */
    save(id: string, policies: Policy[], known: KnownColumns, accepts: (version: number) => boolean) {
      const documents = { policies: JSON.stringify(policies), knownColumns: JSON.stringify([...known]) }
      const saving = store.transaction().execute(async (within) => {
        const { version } = await within
          .insertInto('policies')
          .values({ databaseId: id, version: 1, ...documents })
          .onConflict((clash) =>
            clash.column('databaseId').doUpdateSet({ ...documents, version: sql`policies.version + 1` }),
          )
          .returning('version')
          .executeTakeFirstOrThrow()
        if (accepts(version - 1)) return version
        throw new PosternError('conflict', 'The policies have changed since they were read. Get them, and edit those.')
      })
      return saving.finally(databases.changed)
    },
  }
}
