import type { SchemaDocument, Table } from '../../../../shared/schema/schema.ts'
import { derived, splitName } from '../language/words.ts'
import { areUnique, columnsNamed, type Column } from './columns.ts'

/** A foreign key, followed one way or the other. */
export interface Step {
  from: Table
  to: Table
  /** Pairs of equal columns: one of `from`, one of `to`. */
  on: [Column, Column][]
  /** The columns that refer. Both directions of a key share this array. */
  key: Column[]
  /** Towards the table that is referred to. */
  up: boolean
  /** Whether a row of `from` can meet several of `to`. */
  many: boolean
}

export interface Graph {
  tables: ReadonlyMap<string, Table>
  steps: ReadonlyMap<Table, Step[]>
  /** A key to its own table leads to a copy, named for the key: `manager`. This maps each copy to its original. */
  copies: ReadonlyMap<Table, Table>
}

export function reverse({ from, to, on, key, up }: Step): Step {
  return { from: to, to: from, on: on.map(([a, b]) => [b, a]), key, up: !up, many: up && !areUnique(from, key) }
}

export const graphOf = derived(({ schema }: SchemaDocument): Graph => {
  const tables = new Map(schema.tables.map((table) => [table.name, table]))
  const steps = new Map<Table, Step[]>()
  const copies = new Map<Table, Table>()
  const add = (step: Step) => steps.get(step.from)?.push(step) ?? steps.set(step.from, [step])

  for (const from of schema.tables) {
    for (const { columns, table, references } of from.foreignKeys ?? []) {
      const to = table === from.name ? copyFor(from, columns) : tables.get(table)
      if (!to) continue
      const key = columnsNamed(from, columns)
      const targets = columnsNamed(to, references)
      const on = key.flatMap((column, index): Step['on'] => (targets[index] ? [[column, targets[index]]] : []))
      if (on.length < columns.length) continue
      if (table === from.name) copies.set(to, from)
      const step = { from, to, on, key, up: true, many: false }
      add(step)
      add(reverse(step))
    }
  }
  return { tables, steps, copies }
})

function copyFor(table: Table, keyNames: string[]): Table {
  const words = splitName(keyNames.join(' '))
  const alias = (words.length > 1 && words.at(-1) === 'id' ? words.slice(0, -1) : words).join(' ')
  return { ...table, alias, foreignKeys: [] }
}

export function stepsFrom(graph: Graph, table: Table): Step[] {
  return graph.steps.get(table) ?? []
}

/** The key that consists of this column alone. */
export function referenceOf(graph: Graph, column: Column): Step | undefined {
  return stepsFrom(graph, column.table).find(({ up, key }) => up && key.length === 1 && key[0] === column)
}

/** Whether every row has exactly one row at the step's other end. */
export function isCertain({ up, key }: Step): boolean {
  return up && key.every(({ nullable }) => !nullable)
}
