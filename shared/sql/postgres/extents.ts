import type { Span } from '../refusals.ts'
import type { Token } from '../tokens.ts'
import { words } from '../words.ts'

// The tree says where a node starts. The tokens say where it ends.

/** A token, as its place in the list that holds it. */
export interface Place {
  siblings: readonly Token[]
  index: number
  /** The brackets around that list. */
  group?: Place
}

const endsWhere = words('GROUP HAVING WINDOW ORDER LIMIT OFFSET FETCH UNION INTERSECT EXCEPT')

/** Finds the token that starts at an offset. */
export function placer(tokens: readonly Token[]): (offset: number) => Place {
  const places = new Map<number, Place>()
  const add = (siblings: readonly Token[], group?: Place) => {
    siblings.forEach((token, index) => {
      const place = { siblings, index, group }
      places.set(token.start, place)
      if (token.kind === 'group') add(token.items, place)
    })
  }
  add(tokens)
  return (offset) => {
    const place = places.get(offset)
    if (!place) throw new Error(`The tokenizer and Postgres's parser disagree at offset ${offset}`)
    return place
  }
}

/** From one token to the one `count - 1` places after it. */
export function spanOf({ siblings, index }: Place, count = 1): Span {
  return { start: siblings[index]?.start ?? 0, end: siblings[index + count - 1]?.end ?? 0 }
}

/** The whole of `ONLY name`, `ONLY (name)` or `name *`, and the TABLE before it, if it is that kind of query. */
export function relationExtent(name: Place, length: number): Span & { keyword?: Span } {
  const brackets = name.siblings.length === length ? name.group : undefined
  const { siblings, index } = brackets ?? name
  const first = siblings[index - 1]?.key === 'ONLY' ? index - 1 : index
  const end = brackets ? index + 1 : index + length + (siblings[index + length]?.key === '*' ? 1 : 0)
  const before = siblings[first - 1]
  const span = spanOf({ siblings, index: first }, end - first)
  return { start: span.start, end: span.end, keyword: before?.key === 'TABLE' ? before : undefined }
}

/** `TABLESAMPLE method (…) [REPEATABLE (…)]`, from the place of the method's name. */
export function sampleExtent({ siblings, index }: Place, nameLength: number, isRepeatable: boolean): Span {
  return spanOf({ siblings, index: index - 1 }, nameLength + (isRepeatable ? 4 : 2))
}

/** The condition of the WHERE that follows a table. There is none for a table inside a join's brackets. */
export function whereAfter({ siblings, index }: Place): readonly Token[] | undefined {
  let start: number | undefined
  let end = index
  for (; end < siblings.length && !endsWhere.has(siblings[end]?.key ?? ''); end++) {
    if (siblings[end]?.key === 'WHERE') start = end + 1
  }
  return start === undefined ? undefined : siblings.slice(start, end)
}
