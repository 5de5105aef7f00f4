import type { Role } from '../language/vocabulary.ts'
import type { Lattice } from '../link/link.ts'
import type { Mention, Sense } from '../link/mention.ts'

/** What a rule can ask of the question: a keyword by its role, or any other sense by its type. */
export type Terminal = Role | `@${Exclude<Sense['type'], 'keyword'>}`

/** A mention, and what it costs together with the noise that comes before it. */
interface Reachable {
  mention: Mention
  cost: number
}

/** A lattice, arranged for parsing. */
export interface Chart extends Lattice {
  /** For each position, what can come next once noise is passed over. */
  ahead: Map<Terminal, Reachable[]>[]
  /** For each position, the cost of passing over all the rest as noise. */
  rest: number[]
  /** Hears of each terminal that a rule tries: what is tried at the end is what can be typed next. */
  onExpect?: (at: number, terminal: Terminal) => void
}

const noiseCost = 0.05

export function terminalOf(sense: Sense): Terminal {
  return sense.type === 'keyword' ? sense.role : `@${sense.type}`
}

export function chartOf(lattice: Lattice): Chart {
  const { length } = lattice.tokens
  const ahead = Array.from({ length: length + 1 }, () => new Map<Terminal, Reachable[]>())
  const rest = ahead.map((_, at) => (at === length ? 0 : Infinity))

  const offer = (at: number, terminal: Terminal, mention: Mention, cost: number) => {
    const known = ahead[at]?.get(terminal) ?? []
    const same = known.find((each) => each.mention === mention)
    if (same) same.cost = Math.min(same.cost, cost)
    else ahead[at]?.set(terminal, [...known, { mention, cost }])
  }
  for (const mention of lattice.mentions.toSorted((a, b) => b.from - a.from)) {
    const { from, to, sense, cost } = mention
    const terminal = terminalOf(sense)
    if (terminal !== 'noise') {
      offer(from, terminal, mention, cost)
      continue
    }
    rest[from] = Math.min(rest[from] ?? Infinity, cost + noiseCost + (rest[to] ?? Infinity))
    for (const [next, reachable] of ahead[to] ?? []) {
      for (const each of reachable) offer(from, next, each.mention, each.cost + cost + noiseCost)
    }
  }
  return { ...lattice, ahead, rest }
}
