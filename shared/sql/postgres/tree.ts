import type { Node } from 'libpg-query'

type KeysOf<Union> = Union extends unknown ? keyof Union : never

/** The body of each type of node, by the type's name. */
export type Nodes = { [Type in KeysOf<Node>]: Extract<Node, Record<Type, unknown>>[Type] }

export const namesOf = (nodes: Node[] = []): string[] =>
  nodes.map((node) => ('String' in node ? (node.String.sval ?? '') : '*'))

/** Turns the tree's locations, which count UTF-8 bytes, into offsets in the text. */
export function locator(sql: string): (location: number | undefined) => number {
  if (Buffer.byteLength(sql) === sql.length) return (location = 0) => Math.max(location, 0)
  const offsets: number[] = []
  let offset = 0
  for (const character of sql) {
    for (let bytes = Buffer.byteLength(character); bytes > 0; bytes--) offsets.push(offset)
    offset += character.length
  }
  return (location = 0) => offsets[location] ?? 0
}
