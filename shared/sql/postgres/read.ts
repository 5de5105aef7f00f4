import type { Alias, ColumnRef, RangeTableSample, RangeVar, SelectStmt, TypeName } from 'libpg-query'
import { lookUp, newBlock, newReading, noteReference, noteUse } from '../reading.ts'
import type { Block, Reader, Reading, Reference } from '../reading.ts'
import { notReadOnly, type Span } from '../refusals.ts'
import { words } from '../words.ts'
import { aliased, functionItem, noteAttributeOfValue, noteAttributes, outputNames, subqueryItem } from './attributes.ts'
import type { Item, Qualified } from './attributes.ts'
import { placer, relationExtent, sampleExtent, spanOf, whereAfter, type Place } from './extents.ts'
import { groupingOf } from './grouping.ts'
import { loadPostgresParser } from './parse.ts'
import { locator, namesOf, type Nodes } from './tree.ts'
import { verdicts } from './verdicts.ts'

interface Walk {
  reading: Reading
  offsetOf(location: number | undefined): number
  placeOf: (location: number | undefined) => Place
  /** Each `t.name`, to be judged once every item of a FROM is known. */
  qualified: Qualified[]
  items: Item[]
  cteColumns: Map<Span, Set<string>>
  joinsWithAliases: Set<Block>
}

const samplingMethods = words('system bernoulli system_rows system_time')
const ownScopes = words('withClause larg rarg')

export async function loadReader(): Promise<Reader> {
  const parse = await loadPostgresParser()
  return (text) => {
    const { statements, tokens } = parse(text)
    const reading = newReading('postgres', text, tokens)
    const [statement, another] = statements
    if (another || !statement?.stmt || !('SelectStmt' in statement.stmt)) {
      throw notReadOnly('This statement is not a query', text, tokens[0]?.start ?? 0)
    }
    const offsetOf = locator(reading.sql)
    const placeAt = placer(reading.tokens)
    const walk: Walk = {
      reading,
      offsetOf,
      placeOf: (location) => placeAt(offsetOf(location)),
      qualified: [],
      items: [],
      cteColumns: new Map(),
      joinsWithAliases: new Set(),
    }
    select(walk, statement.stmt.SelectStmt, newBlock())
    noteAttributes(reading, walk.qualified, walk.items)
    return reading
  }
}

function select(walk: Walk, node: SelectStmt, outer: Block): void {
  const { withClause, larg, rarg } = node
  const { reading } = walk
  if (node.intoClause)
    throw notReadOnly('SELECT INTO creates a table', reading.sql, walk.offsetOf(node.intoClause.rel?.location))
  if (node.lockingClause) throw notReadOnly('FOR UPDATE and FOR SHARE lock rows', reading.sql, 0)

  const block = newBlock(outer)
  const ctes = (withClause?.ctes ?? []).flatMap((cte) => ('CommonTableExpr' in cte ? [cte.CommonTableExpr] : []))
  const define = ({ ctename = '', location, aliascolnames, ctequery }: (typeof ctes)[number]) => {
    const span = spanOf(walk.placeOf(location))
    block.ctes.set(ctename, span)
    reading.ctes.push(span)
    if (aliascolnames) walk.cteColumns.set(span, new Set(namesOf(aliascolnames)))
    else if (ctequery && 'SelectStmt' in ctequery) walk.cteColumns.set(span, outputNames(ctequery.SelectStmt))
  }
  if (withClause?.recursive) ctes.forEach(define)
  for (const cte of ctes) {
    if (!cte.ctequery || !('SelectStmt' in cte.ctequery)) {
      throw notReadOnly(`The CTE "${cte.ctename}" changes data`, reading.sql, walk.offsetOf(cte.location))
    }
    visit(walk, cte, block)
    if (!withClause?.recursive) define(cte)
  }
  for (const side of [larg, rarg]) if (side) select(walk, side, block)
  const body = newBlock(block)
  body.grouping = groupingOf(node, walk.placeOf)
  for (const [field, clause] of Object.entries(node)) if (!ownScopes.has(field)) visitField(walk, field, clause, body)
}

/** Fields of a fixed type hold their node bare, without the name of its type around it. */
type Fields = Nodes & { typeName: TypeName; alias: Alias }
type Inspector<Body> = (walk: Walk, body: Body, block: Block) => void

/** What to note of a node, by the name of the field that holds it. */
const inspectors: { [Field in keyof Fields]?: Inspector<Fields[Field]> } = {
  RangeVar: relation,
  ColumnRef: column,
  FuncCall: (walk, { funcname, location }) => use(walk, 'function', namesOf(funcname), location),
  A_Expr(walk, { kind, name, location }) {
    if (!kind?.includes('BETWEEN')) use(walk, 'operator', namesOf(name), location)
  },
  SubLink(walk, { operName, location }) {
    if (operName) use(walk, 'operator', namesOf(operName), location)
  },
  SortBy(walk, { useOp, location }) {
    if (useOp) use(walk, 'operator', namesOf(useOp), location)
  },
  RangeTableSample(walk, { method, location }) {
    if (!samplingMethods.has(namesOf(method).join('.'))) use(walk, 'function', namesOf(method), location)
  },
  A_Indirection({ reading }, { indirection = [] }) {
    for (const step of indirection) if ('String' in step) noteAttributeOfValue(reading, step.String.sval ?? '', 0)
  },
  JoinExpr(walk, { alias, join_using_alias, jointype }, block) {
    for (const name of [alias, join_using_alias]) if (name) walk.items.push(aliased({}, name))
    if (alias) walk.joinsWithAliases.add(block)
    if (jointype !== 'JOIN_INNER') block.hasOuterJoin = true
  },
  RangeSubselect({ items }, { subquery, alias }) {
    if (alias) items.push(subqueryItem(subquery, alias))
  },
  RangeFunction: ({ items }, node) => items.push(functionItem(node)),
  RangeTableFunc: ({ items }, { alias = { aliasname: 'xmltable' } }) => items.push(aliased({}, alias)),
  JsonTable: ({ items }, { alias = { aliasname: 'json_table' } }) => items.push(aliased({}, alias)),
  typeName: (walk, { names, location }) => use(walk, 'type', namesOf(names), location),
  alias(_walk, { aliasname }, block) {
    if (aliasname) block.variables.set(aliasname, 0)
  },
}

// Nodes come in so many shapes that to ask each for every field above would take as long as parsing.
const inspectorOf = new Map(Object.entries(inspectors)) as Map<string, Inspector<object>>

/** Goes through every field of every node, so that nothing hides in a kind of node that is not named here. */
function visit(walk: Walk, value: unknown, block: Block): void {
  if (Array.isArray(value)) for (const item of value) visit(walk, item, block)
  else if (isNode(value)) for (const field in value) visitField(walk, field, value[field], block)
}

function visitField(walk: Walk, field: string, body: unknown, block: Block): void {
  // A String holds nothing but its text, and in a list of columns is half of the tree.
  if (!isNode(body) || field === 'String') return
  if (field === 'SelectStmt') return select(walk, body, block)
  inspectorOf.get(field)?.(walk, body, block)
  visit(walk, body, block)
  if (field === 'RangeTableSample') noteSample(walk, body, block)
}

const isNode = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null

function noteSample(walk: Walk, { method, location, repeatable }: RangeTableSample, block: Block): void {
  const sampled = block.references.findLast(({ nameSpan }) => nameSpan.end <= walk.offsetOf(location))
  const nameLength = namesOf(method).length * 2 - 1
  if (sampled) sampled.modifiers = sampleExtent(walk.placeOf(location), nameLength, repeatable !== undefined)
}

function use(walk: Walk, what: keyof typeof verdicts, name: string[], location: number | undefined): void {
  noteUse(walk.reading, { what, name, verdict: verdicts[what](name), at: walk.offsetOf(location) })
}

function relation(
  walk: Walk,
  { catalogname, schemaname, relname = '', alias, location }: RangeVar,
  block: Block,
): void {
  const name = [catalogname, schemaname, relname].filter((part) => part !== undefined)
  const cte = name.length === 1 ? lookUp(block, ({ ctes }) => ctes.get(relname)) : undefined
  if (!cte) use(walk, 'table', name, location)
  const item = cte ? { name: relname, columns: walk.cteColumns.get(cte) } : { name: relname, table: name }
  walk.items.push(aliased(item, alias))

  const place = walk.placeOf(location)
  const length = name.length * 2 - 1
  if (block.references.length === 0) block.where = whereAfter(place)
  const { start, end, keyword } = relationExtent(place, length)
  const reference: Reference = {
    start,
    end,
    keyword,
    name,
    nameSpan: spanOf(place, length),
    place: 'from',
    block,
    cte,
    alias: alias?.aliasname,
    renamesColumns: alias?.colnames !== undefined || walk.joinsWithAliases.has(block),
  }
  noteReference(walk.reading, reference)
}

function column(walk: Walk, { fields, location }: ColumnRef, block: Block): void {
  const names = namesOf(fields)
  const [item, name] = names.slice(-2)
  if (item === undefined || name === undefined) return
  if (name !== '*') walk.qualified.push({ item, name, at: walk.offsetOf(location) })
  if (names.length < 3) return
  const { siblings, index } = walk.placeOf(location)
  const parts = names.map((name, nth) => ({ name, ...spanOf({ siblings, index: index + nth * 2 }) }))
  walk.reading.columns.push({ parts, block })
}
