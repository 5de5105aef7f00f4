import type { Table } from '../../../../shared/schema/schema.ts'
import type { Graph } from '../schema/graph.ts'
import { tableWords } from '../schema/profile.ts'
import { covers, tableOfSense, type Mention } from './mention.ts'
import type { Words } from './names.ts'

/** A name that stands beside a role, and the table that it must be of. */
interface Side {
  from: number
  to: number
  table: Table
  role: Mention
  /** The role only says how the name belongs to the rest, and is not itself asked about. */
  isVerb?: boolean
}

/**
 * Where a table refers to itself, a name can be on either side of the key. Word order says which: Ada is the manager in
 * "managed by Ada" and "who reports to Ada", but not in "who manages Ada" or "Ada's manager".
 */
export function takeSides(mentions: Mention[], graph: Graph, words: Words): Mention[] {
  const isValue = covers(mentions.filter(({ sense }) => sense.type === 'value'))
  // "Employees managed" can be read as one name, of which only the last word is the role.
  const isBare = (role: Mention) =>
    !mentions.some(
      ({ from, to, sense }) =>
        sense.type === 'table' && sense.table === tableOfSense(role.sense) && from > role.from && to === role.to,
    )
  const sides = mentions.flatMap(
    (mention) => (mention.sense.type === 'table' && isBare(mention) && sideOf(mention, isValue, graph, words)) || [],
  )
  return mentions.flatMap((mention): Mention[] => {
    const { from, to, sense } = mention
    const own = sides.find(({ role }) => role === mention)
    if (own) return [own.isVerb ? { from, to, cost: -0.4, sense: { type: 'keyword', role: 'verb' } } : mention]
    const isRival = sides.some(({ role }) => from < role.to && to > role.from)
    const side = sides.find((each) => each.from <= from && to <= each.to)
    return isRival || (side && sense.type === 'value' && tableOfSense(sense) !== side.table) ? [] : [mention]
  })
}

function sideOf(role: Mention, isValue: (at: number) => boolean, graph: Graph, words: Words): Side | undefined {
  const { tokens, vocabulary } = words
  const copy = role.sense.type === 'table' ? role.sense.table : undefined
  const original = copy && graph.copies.get(copy)
  if (!copy || !original) return undefined

  const { keywords } = vocabulary
  const isPassive = keywords.by.includes(tokens[role.to]?.word ?? '')
  const start = role.to + Number(isPassive)
  const [before, after] = [
    { from: role.from, to: role.from },
    { from: start, to: start },
  ]
  while (isValue(before.from - 1)) before.from--
  while (isValue(after.to)) after.to++
  if (tokens[role.from - 1]?.possessive) return { ...before, role, table: original }

  const takesObject = keywords.in.includes(tableWords(copy, vocabulary).flat().at(-1) ?? '')
  if (takesObject ? !keywords.in.includes(tokens[role.to - 1]?.word ?? '') : !role.loose?.includes('derived'))
    return undefined
  const name = [after, before].find(({ from, to }) => from < to)
  const holdsRole = (name === after) === (takesObject || isPassive)
  return name && (holdsRole ? { ...name, role, table: copy, isVerb: true } : { ...name, role, table: original })
}
