import type { Table } from '../../../../shared/schema/schema.ts'
import type { Role, Vocabulary } from '../language/vocabulary.ts'
import { isDate } from '../schema/columns.ts'
import type { Graph } from '../schema/graph.ts'
import { isQuantity, profileOf } from '../schema/profile.ts'
import { covers, tableOfSense, type Mention, type Sense } from './mention.ts'

/** Roles whose words can as well be part of a name. */
const contentRoles = new Set<Role>([
  'verb',
  'rows',
  'aspect',
  'extent',
  'contact',
  'serial',
  'serials',
  'judging',
  'everything',
  'count',
  'sum',
  'max',
  'min',
  'avg',
  'median',
  'percentage',
  'fraction',
  'running',
  'duplicate',
  'sort',
  'times',
  'fragment',
  'unit',
  'top',
  'last',
  'this',
])
/** Roles whose words are passed over, which must not happen to a word that the database knows. */
const weakRoles = new Set<Role>(['noise', 'verb', 'rows', 'aspect', 'extent', 'contact', 'unit'])

const costs = { unnamedTable: 0.35, passedOver: 1.2, namesTable: 0.9, namesOwnTable: 0.45 }
const sensesKept = 8

const roleOf = ({ sense }: Mention) => (sense.type === 'keyword' ? sense.role : undefined)
const plays = (mention: Mention, roles: Set<Role | undefined>) => roles.has(roleOf(mention))
const isOneWord = ({ from, to }: Mention) => to === from + 1

export function isFunctionWord(mention: Mention): boolean {
  return isOneWord(mention) && roleOf(mention) !== undefined && !plays(mention, contentRoles)
}

/** Makes it costly to pass over a word that has a meaning here. */
export function weighKeywords(keywords: Mention[], ofSchema: Mention[], graph: Graph): Mention[] {
  // "Assigned to" says by which key, where there is an `assignee_id`.
  const namesKey = ({ sense, loose }: Mention) =>
    sense.type === 'table' && (sense.via !== undefined || graph.copies.has(sense.table)) && loose?.join() === 'derived'
  const isRole = covers(ofSchema.filter((each) => isOneWord(each) && namesKey(each)))
  const isKnown = covers(
    ofSchema.filter((each) => (isOneWord(each) || each.sense.type === 'value') && (each.cost < 0.4 || namesKey(each))),
  )
  // "New customers" says no more than "customers" once a time is given, and is too vague without one.
  const isDated = keywords.some(({ sense }) => sense.type === 'unit' || sense.type === 'month')
  return keywords

    .map((mention): Mention =>
      isDated && roleOf(mention) === 'recent' ? { ...mention, sense: { type: 'keyword', role: 'noise' } } : mention,
    )

    .map((mention) =>
      plays(mention, weakRoles) && isOneWord(mention) && isKnown(mention.from)
        ? { ...mention, cost: costs.passedOver * (isRole(mention.from) ? 2 : 1) }
        : mention,
    )
}

/** A column is likelier when its table is named too. That of a table's copy is meant only then. */
export function priorOf(mentions: Mention[], inFocus: Table[], graph: Graph): (sense: Sense) => number {
  const named = new Set([
    ...inFocus,
    ...mentions.flatMap(({ sense, cost }) =>
      sense.type === 'measure' || (sense.type === 'table' && cost < 1.4) ? (tableOfSense(sense) ?? []) : [],
    ),
  ])
  for (const table of named) named.add(graph.copies.get(table) ?? table)
  return (sense) => {
    const table = tableOfSense(sense)
    if (table && graph.copies.has(table)) return named.has(table) ? 0 : Infinity
    return !table || sense.type === 'table' || named.has(table) ? 0 : costs.unnamedTable
  }
}

/** Adds the priors, and keeps the few cheapest senses of each type for each stretch of words. */
export function weighSenses(mentions: Mention[], prior: (sense: Sense) => number, vocabulary: Vocabulary): Mention[] {
  const tables = mentions.filter(
    ({ sense, cost, loose }) =>
      sense.type === 'table' && !sense.via && cost < (loose?.join() === 'synonym' ? 1.1 : 0.2),
  )
  const verbs = mentions.filter(({ sense, loose }) => sense.type === 'table' && loose?.join() === 'derived')
  // Where there is a table of customers, "customer" and "id of the customer" are about it, not about `orders.customer_id`.
  const rivalry = ({ from, to, sense, loose = [] }: Mention) => {
    if (sense.type !== 'column') return 0
    // "Who ordered" is about the orders, sooner than about their `ordered_at`.
    const isVerb = (each: Mention) =>
      each.from === from && each.to === to && each.sense.type === 'table' && each.sense.table === sense.column.table
    if (isDate(sense.column) && verbs.some(isVerb)) return costs.namesTable
    const rival = tables.find(
      (each) =>
        each.to === to &&
        (each.from === from || each.from > from + 1) &&
        (each.loose ?? []).every((how) => loose.includes(how)),
    )
    const isOwn = rival && tableOfSense(rival.sense) === sense.column.table
    if (!rival) return 0
    if (!isOwn && rival.from === from && sense.column.kind === 'number' && !isQuantity(sense.column, vocabulary))
      return Infinity
    return isOwn && !profileOf(sense.column.table, vocabulary).identifiers.has(sense.column)
      ? rival.from === from
        ? costs.namesOwnTable
        : 0
      : costs.namesTable
  }
  const counts = new Map<string, number>()
  return mentions
    .map((mention) => ({ ...mention, cost: mention.cost + prior(mention.sense) + rivalry(mention) }))
    .sort((a, b) => a.cost - b.cost)
    .filter(({ from, to, sense, cost }) => {
      const key = `${from} ${to} ${sense.type}`
      const count = (counts.get(key) ?? 0) + 1
      counts.set(key, count)
      return count <= sensesKept && cost < Infinity
    })
}
