import { PosternError } from '../errors.ts'
import { limits } from '../limits.ts'
import { refusal, syntaxError, type Span } from './refusals.ts'

type Kind = 'word' | 'quoted' | 'string' | 'number' | 'parameter' | 'symbol'

/** A token, or a `group`: a pair of brackets with the tokens between them. */
export interface Token extends Span {
  kind: Kind | 'group'
  /** As written. A group's is its opening bracket. */
  text: string
  /** A word in upper case, a symbol, or a group's opening bracket. Empty for what cannot be a keyword, as in `t.from`. */
  key: string
  items: readonly Token[]
}

/** Each pattern is sticky, and the first that matches wins. A `refuse` rule says why its text is not taken. */
export type Lexicon = readonly (
  { pattern: RegExp; kind: Kind | 'space' | 'nestingComment' } | { pattern: RegExp; refuse: string }
)[]

const closers = new Map([
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
])
const none: readonly Token[] = []

/** Splits SQL as its engine would, without the comments. Refuses what is over the limits of size and depth. */
export function tokenize(sql: string, lexicon: Lexicon): Token[] {
  checkText(sql)
  const open: { group: Token; siblings: Token[] }[] = []
  let tokens: Token[] = []
  for (let start = 0, end: number, kind; start < sql.length; start = end) {
    ;({ kind, end } = match(sql, start, lexicon))
    if (kind === 'space') continue
    const text = sql.slice(start, end)
    const isField = sql[start - 1] === '.' && tokens.at(-1)?.key === '.'
    const key = kind === 'word' && !isField ? text.toUpperCase() : kind === 'symbol' ? text : ''
    if (closers.has(key)) {
      const items: Token[] = []
      const group: Token = { kind: 'group', text, key, start, end, items }
      tokens.push(group)
      if (open.push({ group, siblings: tokens }) > limits.sqlDepth) throw tooDeep()
      tokens = items
    } else if (key === ')' || key === ']' || key === '}') {
      const last = open.pop()
      if (!last || closers.get(last.group.key) !== key) throw syntaxError(sql, { start, end })
      last.group.end = end
      tokens = last.siblings
    } else tokens.push({ kind, text, key, start, end, items: none })
  }
  const unclosed = open.pop()?.group
  if (unclosed) throw refusal('invalid_sql', `This "${unclosed.key}" is never closed.`, sql, unclosed.start)
  return tokens
}

/** Visits every token in the order of the text, with the list that holds it. */
export function eachToken(
  tokens: readonly Token[],
  visit: (token: Token, siblings: readonly Token[], index: number) => void,
): void {
  tokens.forEach((token, index) => {
    visit(token, tokens, index)
    if (token.kind === 'group') eachToken(token.items, visit)
  })
}

export const isName = (token: Token | undefined): token is Token & { kind: 'word' | 'quoted' } =>
  token?.kind === 'word' || token?.kind === 'quoted'

export const tooDeep = (): PosternError =>
  new PosternError('too_large', `The SQL is nested more than ${limits.sqlDepth} deep. Flatten it with WITH.`)

function checkText(sql: string): void {
  if (sql.length > limits.sqlBytes || Buffer.byteLength(sql) > limits.sqlBytes) {
    throw new PosternError('too_large', `The SQL is over ${limits.sqlBytes / 1024} KiB. Pass long lists as parameters.`)
  }
  // A NUL ends the text for a C parser, and half a surrogate pair reaches the engine as another character.
  const broken = sql.search(/[\0\p{Surrogate}]/u)
  if (broken >= 0) throw refusal('invalid_sql', 'The SQL holds a NUL or broken Unicode. Remove it.', sql, broken)
}

function match(sql: string, start: number, lexicon: Lexicon): { kind: Kind | 'space'; end: number } {
  for (const rule of lexicon) {
    rule.pattern.lastIndex = start
    if (!rule.pattern.test(sql)) continue
    if ('refuse' in rule) throw refusal('invalid_sql', rule.refuse, sql, start)
    if (rule.kind === 'nestingComment') return { kind: 'space', end: endOfNestingComment(sql, start) }
    return { kind: rule.kind, end: rule.pattern.lastIndex }
  }
  const code = (sql.codePointAt(start) ?? 0).toString(16).toUpperCase().padStart(4, '0')
  throw refusal('invalid_sql', `The character U+${code} may only stand in a string or a quoted name.`, sql, start)
}

function endOfNestingComment(sql: string, start: number): number {
  const marks = /\/\*|\*\//g
  marks.lastIndex = start
  for (let depth = 0, mark; (mark = marks.exec(sql));) {
    depth += mark[0] === '/*' ? 1 : -1
    if (depth === 0) return marks.lastIndex
  }
  throw refusal('invalid_sql', 'This comment is never closed.', sql, start)
}
