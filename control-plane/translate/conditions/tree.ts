import { z } from 'zod'

const scalar = z.union([z.string(), z.number(), z.boolean()])
export type Scalar = z.infer<typeof scalar>

const values = z.array(scalar.nullable()).max(10_000)
const items = z.array(scalar).max(100)

const operands = z.object({
  eq: scalar.nullable(),
  neq: scalar.nullable(),
  gt: scalar,
  gte: scalar,
  lt: scalar,
  lte: scalar,
  in: values,
  nin: values,
  like: z.string(),
  notLike: z.string(),
  arrayIncludesSome: items,
  arrayIncludesAll: items,
  arrayNotIncludes: items,
})

export type Operands = z.infer<typeof operands>
export const operators = operands.keyof().options

const comparison = z
  .strictObject({
    key: z.string(),
    ...operands.partial().shape,
    caseSensitive: z.boolean().optional().describe('For `like` and `notLike`. Default: false.'),
  })
  .refine((each) => operators.some((operator) => operator in each), `needs one of ${operators.join(', ')}`)

export type Comparison = z.infer<typeof comparison>

/** A node has exactly one of these members. */
export interface ConditionTree {
  compare?: Comparison
  and?: ConditionTree[]
  or?: ConditionTree[]
  not?: ConditionTree
}

const child = z.lazy(() => conditionNode)

/** Not a union of four shapes, because a union cannot say where in it the mistake is. */
export const conditionNode: z.ZodType<ConditionTree, ConditionTree> = z
  .strictObject({ compare: comparison, and: z.array(child), or: z.array(child), not: child })
  .partial()
  .refine((node) => Object.keys(node).length === 1, 'needs exactly one of compare, and, or, not')
  .meta({ id: 'Condition' })

const deepest = 32

/** Each level of `and` or `or` is an object and an array. */
function isTooDeep(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) return false
  return depth > 2 * deepest || Object.values(value).some((member) => isTooDeep(member, depth + 1))
}

/** Its depth is checked first, so that parsing cannot overflow the stack. */
export const conditionTree = z.preprocess((value, context) => {
  if (isTooDeep(value)) context.addIssue(`is nested more than ${deepest} deep`)
  return value
}, conditionNode)
