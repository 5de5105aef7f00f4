import type { Table } from '../../../../shared/schema/schema.ts'
import { eachToken, type Token } from '../../../../shared/sql/tokens.ts'
import { words } from '../../../../shared/sql/words.ts'
import type { Block } from '../names/model.ts'
import { isCall, operandsOf, partsOf, type Expression } from '../tree/tree.ts'
import { bindingOf, columnTitle, comparisonOf, isSameColumn, originOf, textOf, typeOf, type Facts } from './facts.ts'
import type { Lint } from './lint.ts'

const isDay = (expression: Expression | undefined) => /^\d{4}-\d\d-\d\d$/.test(textOf(expression) ?? '')

const lastDayLost: Lint = {
  code: 'last_day_lost',
  *find({ parts }, facts) {
    for (const part of parts) {
      const { subject, operator, constant } = isCall(part, 'between')
        ? { subject: part.args[0], operator: '<=', constant: part.args[2] }
        : (comparisonOf(part) ?? {})
      const day = isCall(constant, 'todate', 'date', 'timestamp') ? constant.args[0] : constant
      if (!isDay(day) || typeOf(subject, facts)?.type !== 'datetime') continue
      const start = `${columnTitle(subject, facts)} has a time of day, and '${textOf(day)}' is that day's first instant`
      if (operator === '<=') yield `${start}, so the rest of the day is left out. Use < with the next day.`
      if (operator === '=') yield `${start}, so the rest of the day does not match. Use >= with it and < with the next.`
    }
  },
}

/** A constant that can be ordered without knowing a collation. */
function magnitudeOf(expression: Expression | undefined): number {
  if (expression?.kind === 'literal' && expression.type === 'number') return Number(expression.value)
  return isDay(expression) ? Date.parse(textOf(expression) ?? '') : NaN
}

function excludeEachOther(first: Expression, second: Expression, facts: Facts): boolean {
  const [a, b] = [comparisonOf(first), comparisonOf(second)]
  if (!a || !b || !isSameColumn(a.subject, b.subject, facts)) return false
  const [low, high] = [magnitudeOf(a.constant), magnitudeOf(b.constant)]
  if (a.operator === '=' && b.operator === '=') return low < high || textOf(a.constant) !== textOf(b.constant)
  return /^(>|>=|=)$/.test(a.operator ?? '') && /^(<|<=|=)$/.test(b.operator ?? '') && low > high
}

const impossibleFilter: Lint = {
  code: 'impossible_filter',
  *find({ parts, select }, facts) {
    for (const part of parts) {
      if (!isCall(part, 'between') || !(magnitudeOf(part.args[1]) > magnitudeOf(part.args[2]))) continue
      yield `BETWEEN on ${columnTitle(part.args[0], facts)} has its larger bound first, so no row passes. Swap them.`
    }
    const conditions = operandsOf('and', select.where)
    const clash = conditions.find((first) => conditions.some((second) => excludeEachOther(first, second, facts)))
    if (!clash) return
    yield (
      `No row can meet all the conditions on ${columnTitle(comparisonOf(clash)?.subject, facts)} at once. ` +
      'Use OR for either; for both, on different rows, use INTERSECT or EXISTS.'
    )
  },
}

const endsCondition = words(', WHERE ON HAVING WHEN THEN ELSE END JOIN SELECT')

/** Parsers drop brackets, so only the text shows whether AND and OR were left to their precedence. */
function mixesAndWithOr(tokens: readonly Token[]): boolean {
  const lastConnective = new Map<readonly Token[], string>()
  let mixes = false
  eachToken(tokens, ({ key }, siblings) => {
    if (endsCondition.has(key)) lastConnective.delete(siblings)
    if (key !== 'AND' && key !== 'OR') return
    mixes ||= (lastConnective.get(siblings) ?? key) !== key
    lastConnective.set(siblings, key)
  })
  return mixes
}

const looseOr: Lint = {
  code: 'loose_or',
  *find({ select }, facts) {
    const branches = operandsOf('or', select.where).map((branch) => operandsOf('and', branch))
    const subjectOf = (test?: Expression) => (isCall(test, '=', 'like', 'ilike') ? test.args[0] : undefined)
    const lopsided = branches.find((before, at) => {
      const after = branches[at + 1] ?? []
      const isLopsided = Math.min(before.length, after.length) === 1 && before.length !== after.length
      return isLopsided && isSameColumn(subjectOf(before.at(-1)), subjectOf(after[0]), facts)
    })
    if (!lopsided || !mixesAndWithOr(facts.tokens)) return
    yield (
      'AND binds tighter than OR, so the other conditions apply to only one of the choices for ' +
      `${columnTitle(subjectOf(lopsided.at(-1)), facts)}. Put the choices in brackets, or use IN.`
    )
  },
}

/** The columns that let the engine skip partitions. A key can be an expression, such as `toYYYYMM(day)`. */
function partitionColumnsOf({ partitionKey = [], fields, kind }: Table): string[] {
  if (kind === 'sharded_table') return ['_TABLE_SUFFIX']
  const names = partitionKey.flatMap((key) => [key, ...key.split(/[^\p{L}\p{N}_]+/u)])
  if (names.some((name) => /^_PARTITION(TIME|DATE)$/.test(name))) return ['_PARTITIONTIME', '_PARTITIONDATE']
  return names.length > 0 ? fields.map(({ name }) => name).filter((name) => names.includes(name)) : []
}

const missingPartitionFilter: Lint = {
  code: 'missing_partition_filter',
  *find({ relations }, facts) {
    for (const { table, path } of relations) {
      const columns = table ? partitionColumnsOf(table) : []
      const namesShards = table?.kind === 'sharded_table' && /\d\*?$/.test(path?.at(-1) ?? '')
      if (!table || columns.length === 0 || namesShards) continue
      const isKey = (part: Expression) => {
        const origin = originOf(part, facts)
        if (origin) return origin.table === table && columns.includes(origin.field.name)
        if (part.kind === 'column' && columns.includes(part.path.at(-1)?.toUpperCase() ?? '')) return true
        const inputs = partsOf([facts.bindings.get(part)?.column.definition]).map((input) => originOf(input, facts))
        return inputs.some((input) => input?.table === table && columns.includes(input.field.name))
      }
      // Engines push a filter down from an outer query, so one anywhere will do. A join of two columns is no filter.
      const isJoin = (it: Expression) => isCall(it, '=') && it.args.every((side) => bindingOf(side, facts)?.relation)
      const filters = (block: Block) => block.conditions.filter((it) => !isJoin(it))
      if (facts.blocks.some((block) => partsOf(filters(block)).some(isKey))) continue
      yield (
        `Nothing limits ${columns[0]}, by which ${table.name} is partitioned, so all of the table is read. ` +
        'If the question is about a part of it, filter on that column.'
      )
    }
  },
}

export const filterLints = [lastDayLost, impossibleFilter, looseOr, missingPartitionFilter]
