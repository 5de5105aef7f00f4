import { hasCode, type Notice, type PosternError } from '../../../shared/errors.ts'
import type { EngineName, SchemaDocument, Table } from '../../../shared/schema/schema.ts'
import { lexicons } from '../../../shared/sql/lexicons.ts'
import { findPlaceholders } from '../../../shared/sql/placeholders.ts'
import { isPseudoColumn } from '../../../shared/sql/rewriting/source.ts'
import { eachToken, tokenize } from '../../../shared/sql/tokens.ts'
import { refuse, type Fault, type Path } from '../../catalog/faults.ts'
import type { FindErrors } from '../../catalog/knowledge.ts'
import { didYouMean, nearNames } from '../../catalog/near.ts'
import type { View } from '../view.ts'
import { compileCondition, compileValue } from './cel.ts'
import { checkFilter } from './check-filter.ts'
import type { Policy, TableRule } from './document.ts'

interface Filter {
  path: Path
  table: string
  rows: string
}

const notValidated: Notice = {
  code: 'not_validated',
  message:
    'The database has not checked the row filters, since no agent could ask it. One that it rejects shows no rows.',
}

/** Throws every fault at once. Returns a warning if the engine could not be asked. A gap in the list is passed over. */
export async function checkPolicies(
  policies: (Policy | undefined)[],
  { schema, operations }: View,
  findErrors: FindErrors,
  signal: AbortSignal,
): Promise<Notice[]> {
  const engine = schema.default_engine.type
  const faults = policies.flatMap((policy, index) => (policy ? [...faultsOf(policy, ['policies', index], schema)] : []))
  if (faults.length > 0) refuse(faults)

  let agent = operations
  const filters = filtersOf(policies)
  for (const { path, table, rows } of filters) {
    try {
      await checkFilter({ engine, table, rows }, findErrors, agent, signal)
    } catch (error) {
      if (hasCode(error, 'agent_offline', 'database_unavailable')) agent = undefined
      else if (isFault(error)) faults.push({ path, message: error.message })
      else throw error
    }
  }
  if (faults.length > 0) refuse(faults)
  return agent || filters.length === 0 ? [] : [notValidated]
}

const isFault = (error: unknown): error is PosternError =>
  hasCode(error, 'invalid_sql', 'not_read_only', 'forbidden', 'too_large', 'invalid_request')

function filtersOf(policies: (Policy | undefined)[]): Filter[] {
  const all = policies.flatMap((policy, index) =>
    Object.entries(policy?.tables ?? {}).flatMap(([table, { rows }]) =>
      rows === undefined ? [] : { path: ['policies', index, 'tables', table, 'rows'], table, rows },
    ),
  )
  // Policies often share a filter, and each costs a trip to the database.
  return [...new Map(all.map((one) => [JSON.stringify([one.table, one.rows]), one])).values()]
}

function* faultsOf(policy: Policy, path: Path, schema: SchemaDocument): Generator<Fault> {
  const { when, appliesTo, bind = {}, tables } = policy
  yield* attempt([...path, 'when'], () => {
    // Otherwise a policy meant for a key would be saved, apply to end users alone, and leave the key unrestricted.
    if (compileCondition(when ?? 'true').variables.has('caller') && !appliesTo) {
      return 'It tests the caller, so say in "appliesTo" which kinds it is for: endUser, member or key.'
    }
    return undefined
  })
  for (const [name, source] of Object.entries(bind))
    yield* attempt([...path, 'bind', name], () => void compileValue(source))

  for (const [name, rule] of Object.entries(tables)) {
    const at = [...path, 'tables', name]
    const table = schema.schema.tables.find((table) => table.name === name)
    if (!table) yield { path: at, message: `There is no table "${name}".${hint(name, schema.schema.tables)}` }
    else yield* columnFaults(table, rule, at)
    const overlap = wildcardOverlap(name, schema)
    if (overlap) yield { path: at, message: `"${name}" would also read the table "${overlap.name}".` }
    yield* attempt([...at, 'rows'], () => placeholderSlip(schema.default_engine.type, rule.rows ?? ''))
    yield* attempt([...at, 'rows'], () => {
      const names = findPlaceholders(schema.default_engine.type, rule.rows ?? '', ':name')
      const unbound = appliesTo?.some((kind) => kind !== 'endUser') && names.find((one) => !Object.hasOwn(bind, one))
      return unbound ? `Members and keys have no claims. Say in "bind" what :${unbound} is.` : undefined
    })
  }
}

function hint(given: string, known: { name: string }[]): string {
  const candidates = known.map(({ name }) => ({ name, labels: [name] }))
  return didYouMean(nearNames(given, candidates))
}

/** In quotes, a claim's name is compared as it stands: `=` would silently give no row, and `<>` every row. */
function placeholderSlip(engine: EngineName, rows: string): string | undefined {
  let slip: string | undefined
  eachToken(tokenize(rows, lexicons[engine]), ({ kind, key, text }, siblings, index) => {
    if (kind === 'string' && /^(['"]):[A-Za-z_]\w*\1$/.test(text)) {
      slip ??= `${text} is only text. For the claim, write ${text.slice(1, -1)} with no quotes.`
    }
    const [name, dot, member] = key === ':' ? siblings.slice(index + 1, index + 4) : []
    if (name && dot?.key === '.' && member && findPlaceholders(engine, rows, ':name').includes(name.text)) {
      const path = `claims.${name.text}.${member.text}`.replace('claims.claims.', 'claims.')
      slip ??= `A :name has no dots. Write :${member.text}, and add "bind": {"${member.text}": "${path}"} to the policy.`
    }
  })
  return slip
}

function* columnFaults({ name, fields }: Table, rule: TableRule, path: Path): Generator<Fault> {
  for (const list of ['columns', 'hide', 'mask'] as const) {
    for (const [index, column] of (rule[list] ?? []).entries()) {
      const at = [...path, list, index]
      if (!fields.some((field) => field.name === column))
        yield { path: at, message: `"${name}" has no column "${column}".${hint(column, fields)}` }
      else if (list !== 'columns' && isPseudoColumn(column)) {
        yield { path: at, message: `"${column}" is a pseudo-column, which cannot be hidden or masked.` }
      }
    }
  }
}

/** BigQuery's `events_*` reads every table whose name starts that way, and not only its shards. */
function wildcardOverlap(name: string, { default_engine, schema }: SchemaDocument): Table | undefined {
  if (default_engine.type !== 'bigquery' || !name.endsWith('*')) return undefined
  return schema.tables.find((table) => table.name !== name && table.name.startsWith(name.slice(0, -1)))
}

function* attempt(path: Path, findFault: () => string | undefined): Generator<Fault> {
  try {
    const message = findFault()
    if (message) yield { path, message }
  } catch (error) {
    if (!isFault(error)) throw error
    yield { path, message: error.message }
  }
}
