import { noteUse, type Part } from '../reading.ts'
import { isName } from '../tokens.ts'
import { accept, keyAt, list, name, peek, type Cursor, type Shape } from './cursor.ts'

/** An expression with an optional `AS name`. */
export function aliased(at: Cursor): Shape {
  const shape = at.expression(at)
  if (accept(at, 'AS')) noteAlias(at, name(at), shape)
  return shape
}

export const expressions = (at: Cursor): Shape[] => list(at, aliased)

/** An expression with an optional alias, with or without AS. */
export function selected(at: Cursor): void {
  const shape = at.expression(at)
  const given = alias(at)
  if (given) noteAlias(at, given, shape)
}

export function alias(at: Cursor): Part | undefined {
  return accept(at, 'AS') || (isName(peek(at)) && !at.syntax.notAliases.has(keyAt(at))) ? name(at) : undefined
}

function noteAlias(at: Cursor, given: Part, of: Shape): void {
  // Operators are functions, so a lambda named `equals` would rewrite a row filter.
  if (of === 'lambda') noteUse(at.reading, { what: 'alias', name: [given.name], verdict: 'revealing', at: given.start })
  at.syntax.onAlias?.(at, given, of)
}
