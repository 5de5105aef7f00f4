import { PosternError, hasCode } from '../../shared/errors.ts'
import type { Call } from '../access/call.ts'
import type { Caller } from '../access/caller.ts'
import type { Visible } from '../access/visible.ts'
import type { Page, Store } from '../store/store.ts'
import { checkAccessRule, isOffered, notAllowed } from './access.ts'
import { checkQuery, readsHidden } from './check.ts'
import { querySettings, type Definition } from './definition.ts'
import { createRecords, type SavedQuery } from './records.ts'
import { createRuns, type RunDependencies } from './runs.ts'
import { createWatches } from './watch/watches.ts'

export type SavedQueries = ReturnType<typeof createSavedQueries>

interface Dependencies extends RunDependencies {
  store: Store
  visible: Visible
}

/** An end user is told the same whether or not there is such a query. */
const absent = ({ claims }: Caller, name: string) =>
  claims
    ? notAllowed(name)
    : new PosternError('not_found', `There is no saved query "${name}". GET /api/v1/saved-queries lists them.`)

export function createSavedQueries(dependencies: Dependencies) {
  const { store, visible, authorize, questions, history } = dependencies
  const records = createRecords(store)
  const runs = createRuns(dependencies)

  /** A query on a database that does not exist for the caller does not exist either. */
  async function find(caller: Caller, name: string): Promise<SavedQuery> {
    const query = await records.find(caller.workspaceId, name)
    if (!query) throw absent(caller, name)
    if (!isOffered(caller, query)) throw notAllowed(name)
    await visible.find(caller, query.database).catch((error: unknown) => {
      throw hasCode(error, 'not_found') ? absent(caller, name) : error
    })
    return query
  }

  const isHidden = async ({ caller, traceId, signal }: Call, query: SavedQuery) =>
    readsHidden(query, await authorize(caller, query.database, { traceId }), signal)

  /** `find`, for a caller who is to be shown it. */
  async function describe(call: Call, name: string): Promise<SavedQuery> {
    const query = await find(call.caller, name)
    if (await isHidden(call, query)) throw absent(call.caller, name)
    return query
  }

  async function list(call: Call, { limit, after }: Page): Promise<SavedQuery[]> {
    const { caller } = call
    const databases = new Set((await visible.list(caller)).map(({ name }) => name))
    const offered: SavedQuery[] = []
    for (let isMore = true; isMore && offered.length < limit;) {
      const batch = await records.list(caller.workspaceId, { limit: 500, after })
      for (const query of batch.filter((each) => databases.has(each.database) && isOffered(caller, each))) {
        if (offered.length < limit && !(await isHidden(call, query))) offered.push(query)
      }
      after = batch.at(-1)?.name
      isMore = batch.length === 500
    }
    return offered
  }

  /** Checks a definition, and stores it: as new, or in place of `earlier`. */
  async function save(call: Call, { name, database, ...given }: Definition, earlier?: SavedQuery) {
    const { caller, traceId, signal } = call
    const settings = querySettings.strip().parse(given)
    checkAccessRule(settings.access)
    const view = await authorize(caller, database, { traceId })
    const operations = view.operations && questions.operations({ ...call, isRecorded: false }, view)
    const checked = await checkQuery(settings, view, operations, signal)
    const fields = { name, databaseId: view.id, settings }
    await (earlier ? records.replace(earlier, fields) : records.create(caller.workspaceId, fields))
    return { ...(await find(caller, name)), ...checked }
  }

  const { watch, close } = createWatches({ runs, find, history })
  return {
    find,
    describe,
    list,
    save,
    remove: (query: SavedQuery) => records.remove(query),
    run: runs.run,
    watch,
    close,
  }
}
