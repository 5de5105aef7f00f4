import { PosternError, hasCode } from '../../shared/errors.ts'
import { noDatabase, type Database, type Databases } from '../catalog/databases.ts'
import type { Page } from '../store/store.ts'
import type { Accounts } from './accounts.ts'
import type { Caller } from './caller.ts'
import type { Restricted } from './policies/decide.ts'
import type { Policies } from './policies/policies.ts'

export type Visible = ReturnType<typeof createVisible>

interface Dependencies extends Pick<Accounts, 'workspaces'> {
  databases: Databases
  policies: Policies
}

const batch = 1000

const isInScope = ({ databases }: Caller, name: string) => databases?.includes(name) ?? true

/** The same words whether or not there is such a database. */
const notGiven = (name: string) =>
  new PosternError(
    'forbidden',
    `No policy gives you a database "${name}". An admin can preview its policies to see why.`,
  )

/** The databases that exist for a caller. */
export function createVisible({ databases, policies, workspaces }: Dependencies) {
  /** The database, and the policy that the caller is under there, if any. */
  async function admit(caller: Caller, name: string): Promise<{ database: Database; restricted?: Restricted }> {
    const missing = caller.claims ? notGiven : noDatabase
    if (!isInScope(caller, name)) throw missing(name)
    const database = await databases.find(caller.workspaceId, name).catch((error: unknown) => {
      throw hasCode(error, 'not_found') ? missing(name) : error
    })
    const decision = await policies.decide(caller, database)
    if (decision.access === 'denied') {
      throw decision.advice ? new PosternError('forbidden', decision.advice) : notGiven(name)
    }
    return { database, restricted: decision.access === 'restricted' ? decision : undefined }
  }

  async function list(caller: Caller, { limit, after }: Page = { limit: 10_000 }): Promise<Database[]> {
    const found: Database[] = []
    for (;;) {
      const page = await databases.list(caller.workspaceId, { limit: batch, after })
      for (const database of page.filter(({ name }) => isInScope(caller, name))) {
        if ((await policies.decide(caller, database)).access !== 'denied') found.push(database)
        if (found.length === limit) return found
      }
      if (page.length < batch) return found
      after = page.at(-1)?.name
    }
  }

  const find = async (caller: Caller, name: string): Promise<Database> => (await admit(caller, name)).database

  return {
    admit,
    list,
    find,

    /** For an API whose requests name no database: the workspace's default, or else the caller's only one. */
    async fallback(caller: Caller): Promise<Database> {
      const name = await workspaces.defaultDatabase(caller.workspaceId)
      const chosen = name === undefined ? undefined : await find(caller, name).catch(unlessOutOfSight)
      if (chosen) return chosen
      const [only, other] = await list(caller, { limit: 2 })
      if (only && !other) return only
      if (only) {
        const advice = "Name one (GET /api/v1/databases lists them), or have an admin set the workspace's default."
        throw new PosternError('not_found', `You have several databases, and none of them is the default. ${advice}`)
      }
      if (caller.claims) throw new PosternError('forbidden', 'No policy gives you a database. An admin can add one.')
      throw new PosternError('not_found', 'You have no database. An admin can add one with POST /api/v1/databases.')
    },
  }
}

function unlessOutOfSight(error: unknown): undefined {
  if (!hasCode(error, 'not_found', 'forbidden')) throw error
  return undefined
}
