// Markdown for chat clients, in which nothing from a database, a model or a caller can become markup.
import type { Result, Value } from '../../../shared/result.ts'

/** Where a backslash would not do: clients look for tags before they parse, and read `\(` as the start of a formula. */
const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '(': '&#40;', ':': '&#58;' }

const lineBreak = /\r\n|[\n\r\u0085\u2028\u2029]/g
/** Controls, and the marks that reorder the text around them. */
const unprintable = /(?!\t)[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu
/** A bracket is markup only before `(` or `:`. */
const needsEntity = /[<>]|&(?=#?\w+;)|(?<=\])[(:]/g
/** An underscore inside a word is not emphasis. The last two would make a link of a bare address. */
const needsBackslash = /[\\`*~|$]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|:(?=\/\/)|(?<=www)\./giu

function inline(text: string): string {
  return text
    .replace(lineBreak, '↵')
    .replace(unprintable, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .replace(needsEntity, (character) => entities[character] ?? character)
    .replace(needsBackslash, '\\$&')
}

/** One line that shows as the text itself, wherever it stands. */
export function markdownText(text: string): string {
  return inline(text.replace(lineBreak, ' ').trim())
    .replace(/^[#+=-]/, '\\$&')
    .replace(/^(\d+)([.)])(?=\s|$)/, '$1\\$2')
}

/** The code exactly, in a fence longer than any run of backticks in it. */
export function codeBlock(code: string, language = 'sql'): string {
  const longest = (code.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2)
  const fence = '`'.repeat(longest + 1)
  return `${fence}${language}\n${code}\n${fence}`
}

const defaultBounds = { rows: 100, columns: 40, cellCharacters: 300, characters: 40_000 }

/** A table within the bounds, and under it a line that says all that they left out. */
export function markdownTable(
  { columns, rows }: { columns: { name: string }[] } & Pick<Result, 'rows'>,
  given: Partial<typeof defaultBounds> = {},
): { text: string; isWhole: boolean } {
  if (columns.length === 0) return { text: 'The result has no columns.', isWhole: true }
  const bounds = { ...defaultBounds, ...given }
  const header = rowOf(
    columns.map(({ name }) => name),
    bounds,
  )
  const shown = [header]
  let room = bounds.characters - header.line.length
  for (const values of rows.slice(0, bounds.rows)) {
    const row = rowOf(values, bounds)
    room -= row.line.length + 1
    if (room < 0) break
    shown.push(row)
  }

  const omissions = [
    shown.length - 1 < rows.length && `Showing ${shown.length - 1} of ${rows.length} rows.`,
    bounds.columns < columns.length && `Showing ${bounds.columns} of ${columns.length} columns.`,
    shown.some(({ isCut }) => isCut) && `Values longer than ${bounds.cellCharacters} characters are cut off at "…".`,
  ].filter(Boolean)
  const rule = lineOf(columns.slice(0, bounds.columns).map(() => '---'))
  const table = [header.line, rule, ...shown.slice(1).map(({ line }) => line)].join('\n')
  return { text: [table, omissions.join(' ')].filter(Boolean).join('\n\n'), isWhole: omissions.length === 0 }
}

const lineOf = (cells: string[]) => `| ${cells.join(' | ')} |`

function rowOf(values: Value[], { columns, cellCharacters }: typeof defaultBounds) {
  const cells = values.slice(0, columns).map((value) => cellOf(value, cellCharacters))
  return { line: lineOf(cells.map(({ text }) => text)), isCut: cells.some(({ isCut }) => isCut) }
}

function cellOf(value: Value, most: number): { text: string; isCut: boolean } {
  // In italics, which no text can be.
  if (value === null) return { text: '*NULL*', isCut: false }
  const text = typeof value === 'object' ? JSON.stringify(value) : String(value)
  const characters = [...text.slice(0, 2 * most + 1)]
  const isCut = characters.length > most
  return { text: inline(isCut ? `${characters.slice(0, most).join('')}…` : text), isCut }
}
