import type { Role } from '../language/vocabulary.ts'
import { derived } from '../language/words.ts'
import type { Mention, Purpose, Sense } from '../link/mention.ts'
import type { Column } from '../schema/columns.ts'
import type { Chart, Terminal } from './chart.ts'

/** One way to read the tokens from some position up to `end`. */
export interface Parse<Value> {
  value: Value
  end: number
  cost: number
  used: Mention[]
}

/** Gives every way in which it can be read from a position. */
export type Rule<Value> = (chart: Chart, at: number) => Parse<Value>[]

type SenseOf<Type> = Extract<Sense, { type: Type }>

const isOf = <Type extends Sense['type']>(sense: Sense, type: Type): sense is SenseOf<Type> => sense.type === type

/** A keyword in any of these roles. */
export function word<const Roles extends Role[]>(...roles: Roles): Rule<Roles[number]> {
  return (chart, at) => {
    const parses: Parse<Role>[] = []
    for (const role of roles) {
      chart.onExpect?.(at, role)
      for (const { mention, cost } of chart.ahead[at]?.get(role) ?? []) {
        parses.push({ value: role, end: mention.to, cost, used: [mention] })
      }
    }
    return parses
  }
}

export function sense<Type extends Exclude<Sense['type'], 'keyword'>>(type: Type): Rule<SenseOf<Type>> {
  const terminal = `@${type}` as const
  return (chart, at) => {
    chart.onExpect?.(at, terminal)
    const parses: Parse<SenseOf<Type>>[] = []
    for (const { mention, cost } of chart.ahead[at]?.get(terminal) ?? []) {
      if (isOf(mention.sense, type)) parses.push({ value: mention.sense, end: mention.to, cost, used: [mention] })
    }
    return parses
  }
}

const impliedKept = 10

/** Reads no token, and gives each column that can be meant without being named. */
export function implied(purpose: Purpose): Rule<Column> {
  return (chart, at) =>
    chart.implied
      .filter((each) => each.sense.purpose === purpose)
      .slice(0, impliedKept)
      .map((each) => ({ value: each.sense.column, end: at, cost: each.cost, used: [{ ...each, from: at, to: at }] }))
}

/** The rules one after another. `build` makes the value, or gives nothing when the parts do not fit together. */
export function seq<const Values extends unknown[], Result>(
  rules: { [Index in keyof Values]: Rule<Values[Index]> },
  build: (values: Values, chart: Chart) => Result | undefined,
): Rule<Result> {
  const [first, ...others] = rules
  return (chart, at) => {
    const starts = first?.(chart, at) ?? []
    if (starts.length === 0) return []
    let partial = starts.map(({ value, end, cost, used }): Parse<unknown[]> => ({ value: [value], end, cost, used }))
    for (const rule of others) {
      const longer: Parse<unknown[]>[] = []
      for (const { value, end, cost, used } of partial) {
        for (const next of rule(chart, end)) {
          longer.push({
            value: [...value, next.value],
            end: next.end,
            cost: cost + next.cost,
            used: [...used, ...next.used],
          })
        }
      }
      if (longer.length === 0) return []
      partial = longer.length > mostPartial ? cheapest(longer).slice(0, mostPartial) : longer
    }
    const parses: Parse<Result>[] = []
    for (const { value: values, end, cost, used } of partial) {
      // Each value came from the rule at the same index.
      const value = build(values as Values, chart)
      if (value !== undefined) parses.push({ value, end, cost, used })
    }
    return parses
  }
}

export function map<Value, Result>(
  rule: Rule<Value>,
  build: (value: Value, chart: Chart) => Result | undefined,
): Rule<Result> {
  return (chart, at) => {
    const parses: Parse<Result>[] = []
    for (const { value: read, end, cost, used } of rule(chart, at)) {
      const value = build(read, chart)
      if (value !== undefined) parses.push({ value, end, cost, used })
    }
    return parses
  }
}

export function optional<Value>(rule: Rule<Value>): Rule<Value | undefined> {
  return (chart, at) => [{ value: undefined, end: at, cost: 0, used: [] }, ...rule(chart, at)]
}

/** The rule, where one of the terminals comes next. That is left to be read. */
export function before<Value>(rule: Rule<Value>, ...next: Terminal[]): Rule<Value> {
  return (chart, at) => rule(chart, at).filter(({ end }) => next.some((each) => chart.ahead[end]?.has(each)))
}

/** Makes a rule less likely than those it competes with, or with a negative cost more so. */
export function costing<Value>(extra: number, rule: Rule<Value>): Rule<Value> {
  return (chart, at) => rule(chart, at).map(({ value, end, cost, used }) => ({ value, end, cost: cost + extra, used }))
}

// These bounds keep parsing linear in the length of the question.
const mostPartial = 200
const keptPerEnd = 14

const cheapest = <Value>(parses: Parse<Value>[]) => parses.sort((a, b) => a.cost - b.cost)

/** Any of the rules. */
export function either<Value>(...rules: Rule<Value>[]): Rule<Value> {
  return (chart, at) => {
    // Most rules give nothing at most places, and `flatMap` is slow at that.
    const parses: Parse<Value>[] = []
    for (const rule of rules) for (const parse of rule(chart, at)) parses.push(parse)
    return parses
  }
}

/** As `either`, but worked out once for each position, and keeping only the cheapest parses of each length. */
export function oneOf<Value>(...rules: Rule<Value>[]): Rule<Value> {
  const any = either(...rules)
  const memo = derived((_: Chart): (Parse<Value>[] | undefined)[] => [])
  return (chart, at) => (memo(chart)[at] ??= prune(any(chart, at)))
}

function prune<Value>(parses: Parse<Value>[]): Parse<Value>[] {
  if (parses.length <= keptPerEnd) return parses
  const counts: number[] = []
  return cheapest(parses).filter(({ end }) => (counts[end] = (counts[end] ?? 0) + 1) <= keptPerEnd)
}

/** For a rule that refers to itself, or to one that is defined later. */
export function later<Value>(rule: () => Rule<Value>): Rule<Value> {
  return (chart, at) => rule()(chart, at)
}

/** Goes on with a rule that depends on what was read. */
export function chain<Value, Result>(rule: Rule<Value>, next: (value: Value) => Rule<Result>): Rule<Result> {
  return (chart, at) =>
    rule(chart, at).flatMap(({ value, end, cost, used }) =>
      next(value)(chart, end).map((parse) => ({ ...parse, cost: cost + parse.cost, used: [...used, ...parse.used] })),
    )
}
