/**
 * More tokens than a tokenizer is likely to find, since each model has its own: three bytes a token, and a token for
 * each digit. The estimates of a text's parts add up to that of the whole.
 */
export function estimateTokens(text: string): number {
  const digits = text.length - text.replace(/\d+/g, '').length
  return (Buffer.byteLength(text) + 2 * digits) / 3
}

/** The start of a text, within a number of tokens. */
export function clip(text: string, tokens: number): string {
  if (estimateTokens(text) <= tokens) return text
  let kept = ''
  let left = tokens - estimateTokens('…')
  for (const character of text) {
    left -= estimateTokens(character)
    if (left < 0) break
    kept += character
  }
  return `${kept}…`
}

/** One line that cannot close the block that it stands in. */
const inert = (line: string) => line.replace(/[\n\r\u0085\u2028\u2029]/g, '\\n').replaceAll('</', '<\\/')

/** Lines as a tagged block of a prompt; nothing when there are none. */
export function block(tag: string, lines: string[]): string {
  return lines.length > 0 ? `<${tag}>\n${lines.map(inert).join('\n')}\n</${tag}>\n\n` : ''
}

/** A block of as many entries as fit, taken in order. An entry is one line, or several that stand or fall together. */
export function blockWithin(tag: string, entries: (string | string[])[], tokens: number): string {
  return block(tag, entriesWithin(entries, tokens - estimateTokens(block(tag, ['']))).flat())
}

export function entriesWithin<Entry extends string | string[]>(entries: Entry[], tokens: number): Entry[] {
  let left = tokens
  return entries.filter((entry) => {
    const cost = costOf([entry].flat())
    if (cost > left) return false
    left -= cost
    return true
  })
}

export const costOf = (lines: string[]) => lines.reduce((sum, line) => sum + estimateTokens(`${inert(line)}\n`), 0)

/** Text from a database or a person, as a JSON string of bounded length. */
export const quoted = (text: string, tokens = 100) => JSON.stringify(clip(text, tokens))

/** A row as a JSON array, with long cells cut short. */
export function rowText(row: unknown[]): string {
  const cell = (value: unknown) => (typeof value === 'string' ? quoted(value, 40) : clip(JSON.stringify(value), 60))
  return `[${row.map(cell).join(',')}]`
}
