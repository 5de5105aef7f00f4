import type { EngineName } from '../../shared/schema/schema.ts'

const blockComment = String.raw`/\*[^]*?\*/`
const backslashed = (quote: string) => String.raw`${quote}(?:[^${quote}\\]|\\[^]|${quote}${quote})*${quote}`

const quoting: Record<EngineName, { comment: string[]; string: string[]; name: string[] }> = {
  postgres: {
    comment: ['--.*', blockComment],
    string: [`[eE]${backslashed("'")}`, "'(?:[^']|'')*'", String.raw`\$(?<tag>[a-zA-Z_]\w*|)\$[^]*?\$\k<tag>\$`],
    name: ['"(?:[^"]|"")*"'],
  },
  clickhouse: {
    comment: ['(?:--|#[ !]).*', blockComment],
    string: [backslashed("'")],
    name: [backslashed('"'), backslashed('`')],
  },
  bigquery: {
    comment: ['(?:--|#).*', blockComment],
    string: ["'''[^]*?'''", '"""[^]*?"""', backslashed("'"), backslashed('"')],
    name: [backslashed('`')],
  },
}

const kinds = ['comment', 'string', 'name', 'word', 'space'] as const

export interface Token {
  kind: (typeof kinds)[number] | 'symbol'
  text: string
  start: number
}

/**
 * Tells code from strings and comments, in text that need not be SQL throughout. Nothing is allowed or refused on
 * the strength of it: that is for the guard, which reads a parse tree.
 */
export function tokensOf(text: string, engine: EngineName): Token[] {
  const patterns = { ...quoting[engine], word: [String.raw`[\p{L}\p{N}_][\p{L}\p{N}_$]*`], space: [String.raw`\s+`] }
  const token = new RegExp(`${kinds.map((kind) => `(?<${kind}>${patterns[kind].join('|')})`).join('|')}|[^]`, 'gu')
  return Array.from(text.matchAll(token), (match) => ({
    kind: kinds.find((kind) => match.groups?.[kind] !== undefined) ?? 'symbol',
    text: match[0],
    start: match.index,
  }))
}
