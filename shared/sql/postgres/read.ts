import type { ColumnRef, RangeVar, SelectStmt, TypeName } from 'libpg-query'
import { lookUp, newBlock, newReading, noteReference, noteUse } from '../reading.ts'
import type { Block, Reader, Reading, Reference } from '../reading.ts'
import { notReadOnly, type Span } from '../refusals.ts'
import { words } from '../words.ts'
import { aliased, itemsOf, noteAttributeOfValue, noteAttributes, outputNames } from './attributes.ts'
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
  const { withClause, larg, rarg, ...clauses } = node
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
  visit(walk, clauses, body)
}

/** Goes through every field of every node, so that nothing hides in a kind of node that is not named here. */
function visit(walk: Walk, value: unknown, block: Block): void {
  // A String holds nothing but its text, and in a list of columns is half of the tree.
  if (typeof value !== 'object' || value === null || 'String' in value) return
  // Fields of a fixed type hold their node bare, without the name of its type around it.
  const node: Partial<Nodes> & { typeName?: TypeName; alias?: { aliasname?: string } } = value
  if (node.SelectStmt) return select(walk, node.SelectStmt, block)
  inspectNode(walk, node, block)
  if (node.typeName) use(walk, 'type', namesOf(node.typeName.names), node.typeName.location)
  if (node.alias?.aliasname) block.variables.set(node.alias.aliasname, 0)
  for (const child of Object.values(value)) visit(walk, child, block)

  const sample = node.RangeTableSample
  const sampled = sample && block.references.findLast(({ nameSpan }) => nameSpan.end <= walk.offsetOf(sample.location))
  if (sample && sampled) {
    const nameLength = namesOf(sample.method).length * 2 - 1
    sampled.modifiers = sampleExtent(walk.placeOf(sample.location), nameLength, sample.repeatable !== undefined)
  }
}

function inspectNode(walk: Walk, node: Partial<Nodes>, block: Block): void {
  const { FuncCall, A_Expr, SubLink, SortBy, RangeTableSample, A_Indirection, JoinExpr } = node
  if (node.RangeVar) relation(walk, node.RangeVar, block)
  if (node.ColumnRef) column(walk, node.ColumnRef, block)
  if (FuncCall) use(walk, 'function', namesOf(FuncCall.funcname), FuncCall.location)
  if (A_Expr && !A_Expr.kind?.includes('BETWEEN')) use(walk, 'operator', namesOf(A_Expr.name), A_Expr.location)
  if (SubLink?.operName) use(walk, 'operator', namesOf(SubLink.operName), SubLink.location)
  if (SortBy?.useOp) use(walk, 'operator', namesOf(SortBy.useOp), SortBy.location)
  if (RangeTableSample && !samplingMethods.has(namesOf(RangeTableSample.method).join('.'))) {
    use(walk, 'function', namesOf(RangeTableSample.method), RangeTableSample.location)
  }
  walk.items.push(...itemsOf(node))
  for (const step of A_Indirection?.indirection ?? [])
    if ('String' in step) noteAttributeOfValue(walk.reading, step.String.sval ?? '', 0)
  if (JoinExpr?.alias) walk.joinsWithAliases.add(block)
  if (JoinExpr && JoinExpr.jointype !== 'JOIN_INNER') block.hasOuterJoin = true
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
  const item = cte ? { columns: walk.cteColumns.get(cte) } : { table: name }
  walk.items.push(aliased({ ...item, name: relname }, alias))

  const place = walk.placeOf(location)
  const length = name.length * 2 - 1
  if (block.references.length === 0) block.where = whereAfter(place)
  const reference: Reference = {
    ...relationExtent(place, length),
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
