import { limits } from '../limits.ts'
import { tooComplex } from './refusals.ts'
import { tooDeep, type Token } from './tokens.ts'
import { words } from './words.ts'

/** Each of these puts all that came before it one level down, across any commas. */
const stacking = words('UNION INTERSECT EXCEPT JOIN BETWEEN |>')

/** What one parser's stack can take. `flat` are the tokens that part the items of a list, which add no level. */
interface Headroom {
  levels: number
  flat: ReadonlySet<string>
}

/**
 * Refuses SQL whose parse tree could be too tall, before a parser meets it: `1+1+1+…` has no brackets, and a
 * WebAssembly parser whose stack has overflowed is not to be trusted again.
 */
export function checkHeight(tokens: readonly Token[], headroom: Headroom): void {
  if (heightOf(tokens, headroom.flat, 0) > headroom.levels) throw tooComplex()
}

/** An upper bound: every token of an item may be one level. */
function heightOf(tokens: readonly Token[], flat: ReadonlySet<string>, depth: number): number {
  let [stacked, tallest, length, below, cases] = [0, 0, 0, 0, 0]
  for (const token of tokens) {
    if (token.key === 'CASE' && depth + ++cases > limits.sqlDepth) throw tooDeep()
    if (token.key === 'END' && cases > 0) cases--
    if (stacking.has(token.key) || token.key === 'CASE') stacked++
    if (flat.has(token.key) || stacking.has(token.key)) length = below = 0
    else length++
    if (token.kind === 'group') below = Math.max(below, heightOf(token.items, flat, depth + cases + 1))
    tallest = Math.max(tallest, length + below)
  }
  return stacked + tallest
}
