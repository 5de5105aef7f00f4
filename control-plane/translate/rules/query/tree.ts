import type { Table } from '../../../../shared/schema/schema.ts'
import { reverse, type Step } from '../schema/graph.ts'

/** The tree's steps turned to lead away from a table, each after the one that leads to it. */
export function leadingFrom(root: Table, tree: Step[]): Step[] {
  const steps: Step[] = []
  const reached = [root]
  for (const table of reached) {
    for (const step of tree) {
      const onward = step.from === table ? step : step.to === table ? reverse(step) : undefined
      if (!onward || reached.includes(onward.to)) continue
      steps.push(onward)
      reached.push(onward.to)
    }
  }
  return steps
}

/** Among steps that lead away from a root, those from the root to a table. */
export function pathTo(table: Table, steps: Step[]): Step[] {
  const last = steps.find(({ to }) => to === table)
  return last ? [...pathTo(last.from, steps), last] : []
}

/** Among steps that lead away from a root, those that come after one of them. */
export function beyond(step: Step, steps: Step[]): Step[] {
  return steps.filter((each) => each !== step && pathTo(each.to, steps).includes(step))
}
