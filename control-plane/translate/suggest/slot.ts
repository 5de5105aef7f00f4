import type { Chart, Terminal } from '../rules/grammar/chart.ts'
import type { Rule } from '../rules/grammar/combinators.ts'
import type { Role } from '../rules/language/vocabulary.ts'
import type { Lattice } from '../rules/link/link.ts'
import type { Mention } from '../rules/link/mention.ts'
import type { Column } from '../rules/schema/columns.ts'

/** What the grammar has room for at one place in a text. */
export interface Slot {
  takes(terminal: Terminal): boolean
  /** Whether it would go on with a phrase that has begun. */
  continues(terminal: Terminal): boolean
  /** Whether a phrase has begun that cannot end here: "greater". */
  unfinished: boolean
  /** What the words just before it can be, noise aside. */
  before: Mention[]
  /** The columns that are being spoken of, and the words since: "country is not". */
  subject?: { columns: Column[]; links: Role[] }
}

const longestPhrase = 14

/** Runs the grammar over the end of a text, and notes what its rules ask for at each token. */
export function slotsOf(lattice: Chart, phrase: Rule<unknown>): (at: number) => Slot {
  const asked = lattice.ahead.map(() => new Map<Terminal, boolean>())
  const ends = new Set([0])
  let start = Math.max(0, lattice.tokens.length - longestPhrase)
  const onExpect = (at: number, terminal: Terminal) => {
    lattice.onExpect?.(at, terminal)
    asked[at]?.set(terminal, asked[at].get(terminal) === true || start < at)
  }
  const chart = { ...lattice, onExpect }
  for (; start <= lattice.tokens.length; start++) for (const { end } of phrase(chart, start)) ends.add(end)

  return (at) => {
    const places = placesBefore(at, lattice)
    const continues = (terminal: Terminal) => places.some((place) => asked[place]?.get(terminal))
    const unfinished =
      !places.some((place) => ends.has(place)) &&
      places.some((place) => [...(asked[place]?.values() ?? [])].includes(true))
    return {
      continues,
      unfinished,
      takes: (terminal) => (unfinished ? continues(terminal) : places.some((place) => asked[place]?.has(terminal))),
      before: lattice.mentions.filter(
        ({ to, sense, cost }) => places.includes(to) && (cost < doubtful || sense.type === 'keyword'),
      ),
      subject: subjectBefore(at, lattice),
    }
  }
}

export const roleOf = ({ sense }: Mention) => (sense.type === 'keyword' ? sense.role : undefined)

/** The place itself, and those from which only noise leads to it. */
function placesBefore(at: number, { mentions }: Lattice): number[] {
  const places = new Set([at])
  for (const place of places) {
    for (const each of mentions) if (each.to === place && roleOf(each) === 'noise') places.add(each.from)
  }
  return [...places]
}

const linking = new Set<Role | undefined>([
  ...(['is', 'not', '=', '<>', '<', '<=', '>', '>=', 'more', 'less', 'than', 'between', 'in'] as const),
  ...(['before', 'after', 'since', 'until', 'or', 'comma'] as const),
])
/** A sense that costs this much is only part of a name, or a guess. */
export const doubtful = 0.9
const mostLinks = 5
/** Senses that cost this much more than the best are still likely. */
const margin = 0.3

function subjectBefore(at: number, { mentions }: Lattice): Slot['subject'] {
  const links: Role[] = []
  for (let place = at; links.length <= mostLinks;) {
    const ending = mentions.filter(({ to }) => to === place).sort((a, b) => a.from - b.from || a.cost - b.cost)
    // After "or" or a comma, it is a value that says which column the list is of.
    const wanted = links.includes('or') || links.includes('comma') ? 'value' : 'column'
    const senses = ending.filter(({ sense, note, cost }) => sense.type === wanted && !note && cost < doubtful)
    const [first] = senses
    if (first) {
      const likely = senses.filter(({ from, cost }) => from === first.from && cost <= first.cost + margin)
      return { columns: likely.flatMap(({ sense }) => ('column' in sense ? [sense.column] : [])), links }
    }
    const link = ending.find((each) => linking.has(roleOf(each)))
    if (link?.sense.type !== 'keyword') return undefined
    links.unshift(link.sense.role)
    place = link.from
  }
  return undefined
}
