import { shift } from '../../rules/language/calendar.ts'
import { opposite, type Condition, type Literal, type Operator } from '../../rules/query/query.ts'
import type { Column } from '../../rules/schema/columns.ts'
import type { ConditionTree } from '../tree.ts'
import type { Form } from './form.ts'

type Tree = ConditionTree | undefined

const names = { '=': 'eq', '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' } as const

/** Flat, and without repeats. Absent when any part is. */
function join(type: 'and' | 'or', parts: Tree[]): Tree {
  const present = parts.filter((part) => part !== undefined)
  if (present.length < parts.length || parts.length === 0) return undefined
  const flat = new Map(present.flatMap((part) => part[type] ?? [part]).map((part) => [JSON.stringify(part), part]))
  const distinct = [...flat.values()]
  return distinct.length === 1 ? distinct[0] : { [type]: distinct }
}

/** A condition in just `and`, `or`, `eq`, `lt`, `lte`, `gt` and `gte`. Absent when those cannot say it. */
export function express(condition: Condition, form: Form, negated = false): Tree {
  const [every, some] = negated ? (['or', 'and'] as const) : (['and', 'or'] as const)
  const compare = (column: Column, operator: Operator, value: string | number) =>
    comparison(column, negated ? opposite[operator] : operator, value, form)

  switch (condition.type) {
    case 'not':
      return express(condition.condition, form, !negated)
    case 'and':
    case 'or':
      return join(
        condition.type === 'and' ? every : some,
        condition.conditions.map((each) => express(each, form, negated)),
      )
    case 'compare': {
      const { left, operator, right } = condition
      const isValue = right.type === 'number' || right.type === 'text'
      return left.type === 'column' && isValue ? compare(left.column, operator, valueOf(right)) : undefined
    }
    case 'between': {
      const { left, low, high } = condition
      if (left.type !== 'column') return undefined
      return join(every, [compare(left.column, '>=', valueOf(low)), compare(left.column, '<=', valueOf(high))])
    }
    case 'oneOf': {
      const { column, values, anyCase } = condition
      if (anyCase) return undefined
      if (negated && column.kind === 'enum') return otherValues(column, values.map(valueOf), form)
      return join(
        some,
        values.map((value) => compare(column, '=', valueOf(value))),
      )
    }
    case 'during': {
      const { column, from, until } = condition
      if (from && shift(from, 1, 'day') === until) return compare(column, '=', Date.parse(from))
      return join(every, [
        ...(from ? [compare(column, '>=', Date.parse(from))] : []),
        ...(until ? [compare(column, '<', Date.parse(until))] : []),
      ])
    }
    default:
      return undefined
  }
}

const valueOf = ({ type, value }: Literal) => (type === 'number' ? Number(value) : String(value))

function comparison(column: Column, operator: Operator, value: string | number, form: Form): Tree {
  if (operator !== '<>') return { compare: { key: column.field.name, [names[operator]]: value } }
  if (column.kind === 'enum') return otherValues(column, [value], form)
  if (typeof value === 'string') return undefined
  return join('or', [comparison(column, '<', value, form), comparison(column, '>', value, form)])
}

function otherValues(column: Column, excluded: (string | number)[], form: Form): Tree {
  const others = form.fields.get(column)?.values.filter(({ key }) => !excluded.includes(key)) ?? []
  return join(
    'or',
    others.map(({ key }) => comparison(column, '=', key, form)),
  )
}

/** What `nestedConditions: false` rules out. */
export const hasAlternatives = (tree: ConditionTree): boolean => Boolean(tree.or ?? tree.and?.some(hasAlternatives))
