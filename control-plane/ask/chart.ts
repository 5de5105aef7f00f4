import { z } from 'zod'
import type { Value } from '../../shared/result.ts'
import { mainMeasure, rolesOf, type RoleColumn, type Rows } from './roles.ts'
import { isFinite } from './statistics.ts'

export const marks = ['bar', 'line', 'area', 'point', 'arc'] as const
type Mark = (typeof marks)[number]

/** All that a model may say about a chart: a mark, and columns by name. */
export interface ChartChoice {
  mark: string
  x: string
  y: string
  color?: string
}

const channel = z.strictObject({
  field: z.enum(['x', 'y', 'color']),
  type: z.enum(['quantitative', 'temporal', 'ordinal', 'nominal']),
  title: z.string(),
  sort: z.null().optional(),
  scale: z.strictObject({ type: z.literal('utc') }).optional(),
})
type Channel = z.infer<typeof channel>

/** The part of Vega-Lite that is ever produced. It has no place for a URL, an expression or a transform. */
export const chartSpec = z
  .strictObject({
    title: z.strictObject({ text: z.string(), subtitle: z.string().optional() }),
    mark: z.strictObject({ type: z.enum(marks), tooltip: z.literal(true) }),
    encoding: z.strictObject({ x: channel, y: channel, theta: channel, color: channel }).partial(),
    data: z.strictObject({ values: z.array(z.record(z.string(), z.union([z.string(), z.number(), z.null()]))) }),
  })
  .meta({ id: 'Chart', description: 'A Vega-Lite specification, with its data inline.' })
export type Chart = z.infer<typeof chartSpec>

interface Plan {
  mark: Mark
  x: RoleColumn
  y: RoleColumn
  color?: RoleColumn
}

const maxBars = 50
const maxColors = 12
const maxPoints = 2000

const requested: [RegExp, Mark][] = [
  [/\b(pie|donut|doughnut) ?(chart|graph)|\bas a pie\b/i, 'arc'],
  [/\bscatter/i, 'point'],
  [/\barea (chart|graph|plot)/i, 'area'],
  [/\bline (chart|graph|plot)/i, 'line'],
  [/\b(bar|column) (chart|graph|plot)/i, 'bar'],
]

/** A chart of the result, if one would be true to it: the model's choice, else the mark asked for, else the usual. */
export function chartOf(result: Rows, question: string, choice?: ChartChoice): Chart | undefined {
  if (result.rows.length < 2) return undefined
  const columns = rolesOf(result)
  const usual = usualPlans(columns)
  const asked = requested.find(([words]) => words.test(question))?.[1]
  const plans = [
    ...chosenPlan(columns, choice),
    ...(asked ? usual.map((plan) => ({ ...plan, mark: asked })) : []),
    ...usual,
  ]
  const plan = plans.find((plan) => isFaithful(plan, result))
  return plan && chartSpec.parse(specOf(plan, result))
}

function chosenPlan(columns: RoleColumn[], choice?: ChartChoice): Plan[] {
  const [x, y, color] = [choice?.x, choice?.y, choice?.color].map((name) => columns.find((one) => one.name === name))
  const mark = marks.find((mark) => mark === choice?.mark)
  return mark && x && y ? [{ mark, x, y, color }] : []
}

function usualPlans(columns: RoleColumn[]): Plan[] {
  const withRole = (...roles: string[]) => roles.flatMap((role) => columns.filter((column) => column.role === role))
  const y = mainMeasure(columns)
  // A wide result is a list of records, of which any one chart would be an arbitrary part.
  if (!y || columns.length > 5) return []
  const dimensions = withRole('time', 'period', 'label', 'id')
  const plans = dimensions.flatMap((x): Plan[] => {
    const mark = x.role === 'time' || x.role === 'period' ? 'line' : 'bar'
    return [{ mark, x, y }, ...dimensions.filter((color) => color !== x).map((color): Plan => ({ mark, x, y, color }))]
  })
  const x = withRole('measure').find((measure) => measure !== y)
  return x ? [...plans, { mark: 'point', x, y }] : plans
}

function isFaithful({ mark, x, y, color }: Plan, { rows, truncated }: Rows): boolean {
  const distinct = (...columns: RoleColumn[]) =>
    new Set(rows.map((_, row) => JSON.stringify(columns.map(({ values }) => values[row])))).size
  if (y.role !== 'measure' || x === y || x.role === 'other' || !y.values.some(isFinite)) return false
  if (color && (color === x || color === y || distinct(color) > maxColors)) return false
  if (mark === 'point') return true
  // Rows that share a place would be stacked into a sum that nobody asked for, or joined in a zigzag.
  if (distinct(x, ...(color ? [color] : [])) < rows.length || distinct(x) < 2) return false
  // A pie claims to be the whole.
  if (mark === 'arc')
    return !color && !truncated && rows.length <= maxColors && y.values.every((one) => Number(one) >= 0)
  return mark === 'bar' || x.role !== 'label'
}

function specOf({ mark, x, y, color }: Plan, { rows, truncated }: Rows): Chart {
  const isCategory = x.role === 'label' || x.role === 'id'
  const shown = Math.min(rows.length, isCategory && !color ? maxBars : maxPoints)
  // Bars on a continuous axis are hairlines.
  const xType = mark === 'bar' || mark === 'arc' ? 'ordinal' : continuousType(x)
  const across = channelOf('x', x, isCategory ? 'nominal' : xType)
  const amount = channelOf('y', y, 'quantitative')
  const series = color && { color: channelOf('color', color, 'nominal') }
  const layouts = {
    pie: { theta: amount, color: across },
    // Names are read more easily beside a bar than under it.
    sideways: { x: amount, y: across, ...series },
    upright: { x: across, y: amount, ...series },
  }
  const cut = truncated || shown < rows.length
  return {
    title: { text: `${plain(y.title)} by ${plain(x.title)}`, ...(cut && { subtitle: `The first ${shown} rows only` }) },
    mark: { type: mark, tooltip: true },
    encoding: layouts[mark === 'arc' ? 'pie' : mark === 'bar' && isCategory ? 'sideways' : 'upright'],
    // Fields have our names, because Vega reads a dot or a bracket in a field as a path.
    data: {
      values: rows.slice(0, shown).map((_, row) => ({
        x: datum(x.values[row], across),
        y: datum(y.values[row], amount),
        ...(color && series && { color: datum(color.values[row], series.color) }),
      })),
    },
  }
}

const continuousType = ({ role }: RoleColumn) =>
  role === 'time' ? 'temporal' : role === 'measure' ? 'quantitative' : 'ordinal'

function channelOf(field: Channel['field'], column: RoleColumn, type: Channel['type']): Channel {
  // Names keep the query's order, which for "Jan, Feb" or a ranking is the only right one.
  const keepsOrder =
    type === 'nominal' || (type === 'ordinal' && column.role === 'period' && !column.values.some(isFinite))
  return {
    field,
    type,
    title: plain(column.title),
    ...(keepsOrder && { sort: null }),
    ...(type === 'temporal' && { scale: { type: 'utc' } }),
  }
}

/** Vega-Lite copies titles into the expressions that it generates. */
const plain = (title: string) =>
  title
    .replace(/[^\p{L}\p{M}\p{N} %$€£/(),.:+*-]+/gu, ' ')
    .trim()
    .slice(0, 80)

function datum(value: Value | undefined, { type }: Channel): string | number | null {
  if (value === null || value === undefined) return null
  if (type === 'quantitative') return isFinite(value) && Number.isFinite(Number(value)) ? Number(value) : null
  if (typeof value !== 'string') return typeof value === 'number' ? value : JSON.stringify(value)
  // A browser would read a timestamp with no zone as local, and the UTC axis would then shift it.
  if (type === 'temporal') return /T[\d:.]+$/.test(value) ? `${value}Z` : value
  return value.replace(/^(\d{4}-\d\d-\d\d)T00:00:00Z?$/, '$1')
}
