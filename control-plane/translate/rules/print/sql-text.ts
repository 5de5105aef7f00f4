import { messageOf } from '../../../../shared/errors.ts'
import type { EngineName } from '../../../../shared/schema/schema.ts'
import { lexicons } from '../../../../shared/sql/lexicons.ts'
import { eachToken, tokenize, type Token } from '../../../../shared/sql/tokens.ts'
import { misfit } from '../query/misfit.ts'

function tokensOf(sql: string, engine: EngineName): Token[] {
  try {
    return tokenize(sql, lexicons[engine])
  } catch (error) {
    return misfit(`SQL that the question relies on cannot be read. ${messageOf(error)}`)
  }
}

/** The words, names and strings of some SQL in order, each without its quotes. */
export function textsIn(sql: string, engine: EngineName): { isString: boolean; text: string }[] {
  const texts: { isString: boolean; text: string }[] = []
  eachToken(tokensOf(sql, engine), (token) => {
    if (['word', 'quoted', 'string'].includes(token.kind))
      texts.push({ isString: token.kind === 'string', text: unquote(token) })
  })
  return texts
}

function unquote({ kind, text }: Token): string {
  return kind === 'word' ? text : text.replace(/^E?.|.$/gs, '').replace(/\\(.)|(['"])\2/gs, '$1$2')
}

/** Replaces each line break and the indent after it, save in strings and names. */
export function relayLines(sql: string, engine: EngineName, replacement: (indent: string) => string): string {
  const quoted: Token[] = []
  eachToken(tokensOf(sql, engine), (token) => {
    if (token.kind === 'string' || token.kind === 'quoted') quoted.push(token)
  })
  return sql.replace(/\n( *)/g, (found, indent: string, at: number) =>
    quoted.some(({ start, end }) => start < at && at < end) ? found : replacement(indent),
  )
}

/** Puts a prefix before each of the columns in an expression that a person wrote, and drops its comments. */
export function qualify(sql: string, columns: string[], prefix: string, engine: EngineName): string {
  const names = new Set(columns.map((name) => name.toLowerCase()))
  const write = (tokens: readonly Token[], inSubquery: boolean): string =>
    tokens
      .map((token, index) => {
        const [before, after] = [tokens[index - 1], tokens[index + 1]]
        const space = before && before.end < token.start ? ' ' : ''
        // A subquery's names are its own.
        const inner = write(token.items, inSubquery || token.items[0]?.key === 'SELECT')
        if (token.kind === 'group') return space + token.text + inner + sql.charAt(token.end - 1)
        // As in `t.year`, `x::date`, `date(x)`, `DATE '…'` and `extract(year FROM x)`.
        const isSyntax =
          ['.', ':', '::', 'AS'].includes(before?.key ?? '') ||
          ['.', '(', 'FROM'].includes(after?.key ?? '') ||
          after?.kind === 'string'
        const isColumn = (token.kind === 'word' || token.kind === 'quoted') && names.has(unquote(token).toLowerCase())
        return space + (isColumn && !isSyntax && !inSubquery ? prefix : '') + token.text
      })
      .join('')
  return write(tokensOf(sql, engine), false)
}
