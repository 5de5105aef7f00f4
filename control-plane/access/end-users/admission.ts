import { PosternError } from '../../../shared/errors.ts'
import type { Caller } from '../caller.ts'
import type { Visible } from '../visible.ts'

/** For work that touches no database, and so meets no policy: an end user needs one that allows it some database. */
export async function requireAdmitted(caller: Caller, visible: Visible): Promise<void> {
  if (!caller.claims || (await visible.list(caller)).length > 0) return
  throw new PosternError('forbidden', 'No policy allows this end user anything yet. Add one to a database.')
}
