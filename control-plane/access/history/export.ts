import type { Entry } from './reading.ts'

const columns: Record<string, (entry: Entry) => string | number | boolean | undefined> = {
  id: ({ id }) => id,
  at: ({ at }) => at.toISOString(),
  kind: ({ kind }) => kind,
  caller: ({ caller }) => caller.name,
  caller_id: ({ caller }) => caller.id,
  key_id: ({ keyId }) => keyId,
  address: ({ address }) => address,
  surface: ({ surface }) => surface,
  database: ({ database }) => database,
  question: ({ question }) => question,
  sql: ({ sql }) => sql,
  saved_query: ({ savedQuery }) => savedQuery,
  webhook: ({ webhook }) => webhook,
  outcome: ({ outcome }) => outcome,
  reason: ({ reason }) => reason,
  limit: ({ limit }) => limit,
  elapsed_ms: ({ elapsedMs }) => elapsedMs,
  row_count: ({ rowCount }) => rowCount,
  input_tokens: ({ usage }) => usage.inputTokens,
  output_tokens: ({ usage }) => usage.outputTokens,
  translator: ({ translator }) => translator,
  model: ({ model }) => model,
  cached: ({ cached }) => cached,
  action: ({ action }) => action,
  route: ({ route }) => route,
  target: ({ target }) => target && JSON.stringify(target),
  change: ({ change }) => (change === undefined ? undefined : JSON.stringify(change)),
  request_id: ({ requestId }) => requestId,
}

/** A spreadsheet runs a cell that starts like a formula, even a quoted one. An apostrophe makes it text. */
function cell(value: string | number | boolean | undefined): string {
  if (typeof value !== 'string') return String(value ?? '')
  const inert = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/.test(value) ? `'${value}` : value
  return `"${inert.replaceAll('"', '""')}"`
}

export const exportFormats = {
  csv: {
    type: 'text/csv; charset=utf-8',
    // Without the byte order mark, Excel reads UTF-8 as a local code page.
    head: `\uFEFF${Object.keys(columns).join()}\r\n`,
    line: (entry: Entry) =>
      `${Object.values(columns)
        .map((read) => cell(read(entry)))
        .join()}\r\n`,
  },
  ndjson: { type: 'application/x-ndjson', head: '', line: (entry: Entry) => `${JSON.stringify(entry)}\n` },
}
