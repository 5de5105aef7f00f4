import { PosternError } from '../../../shared/errors.ts'

/** What this user's queries are sent with, and how their results will then be written. */
export interface Profile {
  settings: Record<string, string>
  /** The user's own `readonly`: 0, 1 or 2. */
  readonly: string
  /** Whether results come in the forms asked for below. Otherwise they can lose NaN, and the zone of a time. */
  exactOutput: boolean
  errorsAsRows: boolean
  /** False when the user has a `max_execution_time` of their own, or may not set one. */
  mayLimitTime: boolean
}

/** A row of system.settings. `locked` covers both `readonly = 1` and constraints. */
export type Setting = [name: string, value: string, locked: boolean]

const exactOutput = {
  date_time_output_format: 'iso',
  output_format_json_quote_denormals: '1',
  output_format_json_quote_64bit_integers: '0',
  output_format_json_quote_64bit_floats: '0',
  output_format_json_quote_decimals: '0',
}

const helpful = {
  cancel_http_readonly_queries_on_client_close: '1',
  http_write_exception_in_output_format: '0',
  output_format_json_escape_forward_slashes: '0',
  output_format_json_validate_utf8: '0',
  // Reading from Kafka or a queue consumes the messages.
  stream_like_engine_allow_direct_select: '0',
}

/** With any other value, rows would be missing, added or misread without a word. These are all the defaults. */
const needed = {
  limit: '0',
  offset: '0',
  extremes: '0',
  output_format_json_map_as_array_of_tuples: '0',
  output_format_json_skip_null_value_in_named_tuples: '0',
  ...Object.fromEntries(
    ['read', 'result', 'timeout', 'group_by', 'sort', 'set', 'join', 'distinct', 'transfer'].map((limit) => [
      `${limit}_overflow_mode`,
      'throw',
    ]),
  ),
}

const wanted = new Map<string, string>(Object.entries({ ...exactOutput, ...helpful, ...needed }))

/** One row, since the user's own `limit` is still in force. */
export const settingsQuery = `SELECT groupArray((name, value, readonly = 1)::Tuple(String, String, Bool)) FROM system.settings
  WHERE name IN (${['readonly', 'max_execution_time', ...wanted.keys()].map((name) => `'${name}'`).join(', ')})`

/** Asks only for what the user may change and the server knows: any other setting fails the query. */
export function profileOf(current: Setting[]): Profile {
  const settings: Record<string, string> = {}
  const inForce = new Map<string, string>()
  for (const [name, value, locked] of current) {
    const change = locked ? undefined : wanted.get(name)
    if (change !== undefined) settings[name] = change
    inForce.set(name, change ?? value)
  }
  const differs = (name: string) => inForce.has(name) && inForce.get(name) !== wanted.get(name)
  const harmful = Object.keys(needed).find(differs)
  if (harmful) throw lockedTo(harmful, inForce.get(harmful))
  if (inForce.get('date_time_output_format') === 'unix_timestamp') {
    throw lockedTo('date_time_output_format', 'unix_timestamp')
  }

  // A user at 1 or 2 may not change it. Their own value is still sent, in case their profile is loosened meanwhile.
  const readonly = inForce.get('readonly') ?? '0'
  settings.readonly = readonly === '0' ? '1' : readonly
  return {
    settings,
    readonly,
    exactOutput: !Object.keys(exactOutput).some(differs),
    errorsAsRows: differs('http_write_exception_in_output_format'),
    mayLimitTime: current.some(([name, value, locked]) => name === 'max_execution_time' && value === '0' && !locked),
  }
}

const lockedTo = (name: string, value?: string) =>
  new PosternError(
    'database_unavailable',
    `This ClickHouse user is locked to ${name} = ${value}, under which results could be wrong without an error. Set it to ${wanted.get(name)} in the user's profile.`,
    { reason: 'permission_denied' },
  )
