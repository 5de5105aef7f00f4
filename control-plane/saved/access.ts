// Who may run a saved query. What a run can see is the policies' to say.
import { LRUCache } from 'lru-cache'
import { PosternError, messageOf } from '../../shared/errors.ts'
import { fitsDouble } from '../../shared/numbers.ts'
import type { Caller } from '../access/caller.ts'
import { compileCondition, type Expression } from '../access/policies/cel.ts'
import type { Scalar } from './parameters/types.ts'
import type { Argument } from './parameters/values.ts'
import type { SavedQuery } from './records.ts'

const rules = new LRUCache<string, Expression<boolean>>({
  max: 2000,
  memoMethod: (source) => compileCondition(source, { params: true }),
})

export function checkAccessRule(source: string | undefined): void {
  try {
    if (source !== undefined) rules.memo(source)
  } catch (error) {
    throw new PosternError('invalid_request', `access: ${messageOf(error)}`)
  }
}

/** As the same value would be in a token's claims. */
function celValueOf(scalar: Scalar, item: string): unknown {
  if (scalar === 'boolean') return item === 'true'
  if (scalar === 'timestamp') return new Date(`${item.replace(' ', 'T')}Z`)
  return ['integer', 'number', 'decimal'].includes(scalar) && fitsDouble(item) ? Number(item) : item
}

/** Undefined when it depends on values that are not given. */
function verdict(caller: Caller, { access, database }: SavedQuery, given?: Argument[]): boolean | undefined {
  if (caller.role === 'admin') return true
  // An end user who may send SQL learns nothing from a saved query that it could not have written.
  if (access === undefined) return !caller.claims || caller.actions?.includes('query') !== false
  const params = given?.map(({ name, scalar, isList, items }) => {
    const values = items.map((item) => celValueOf(scalar, item))
    return [name, isList ? values : (values[0] ?? null)] as const
  })
  const rule = rules.memo(access)
  const { value } = rule.evaluate({ caller, database, params: Object.fromEntries(params ?? []) })
  return value ?? (!given && rule.variables.has('params') ? undefined : false)
}

/** Whether the caller could run it with some values. */
export const isOffered = (caller: Caller, query: SavedQuery): boolean => verdict(caller, query) !== false

export const notAllowed = (name: string) =>
  new PosternError('forbidden', `No access rule lets you run a saved query "${name}". An admin can add one.`)

export function requireAccess(caller: Caller, query: SavedQuery, given: Argument[]): void {
  if (verdict(caller, query, given)) return
  throw new PosternError('forbidden', `The access rule of "${query.name}" does not allow you these values.`)
}
