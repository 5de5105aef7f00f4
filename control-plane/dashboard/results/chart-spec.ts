import type { Config, TopLevelSpec } from 'vega-lite'
import type { Shapes } from '../api/client.ts'

// Colours are the page's own variables, so a change of theme needs no redrawing.
const text = {
  labelColor: 'var(--muted)',
  labelFontSize: 12,
  titleColor: 'var(--muted)',
  titleFontSize: 12,
  titleFontWeight: 500,
} as const

const series = [
  'var(--chart)',
  '#e8912d',
  '#5b8def',
  '#d95f9b',
  '#9673e0',
  '#7fae3c',
  '#e2624f',
  '#45b4d9',
  '#c9a82c',
  '#8a949e',
  '#a8714c',
  '#3f62b5',
]

const config: Config = {
  // The figure has one label, and the table beside it has every value.
  aria: false,
  background: 'transparent',
  view: { stroke: null },
  mark: { color: 'var(--chart)' },
  bar: { cornerRadiusEnd: 3 },
  line: { strokeWidth: 2 },
  area: { opacity: 0.75 },
  point: { filled: true, size: 45 },
  arc: { stroke: 'var(--surface)', strokeWidth: 2, innerRadius: 60 },
  range: { category: series },
  scale: { bandPaddingInner: 0.3 },
  axis: { ...text, domain: false, ticks: false, labelPadding: 8, titlePadding: 12, gridColor: 'var(--line)' },
  axisYQuantitative: { tickCount: 5 },
  axisTemporal: { grid: false },
  axisX: { labelAngle: 0, labelOverlap: true, labelSeparation: 8 },
  axisYDiscrete: { labelColor: 'var(--text)' },
  legend: { ...text, orient: 'bottom', symbolType: 'circle' },
}

/** The answer's chart in the dashboard's look, at this width. Its title is the page's to show. */
export function specOf({ mark, encoding, data }: Shapes['Chart'], width: number, font: string): TopLevelSpec {
  const bars = encoding.y?.type === 'nominal' ? new Set(data.values.map(({ x }) => x)).size : undefined
  // A line shows a tooltip only at its points.
  const hasPoints = mark.type === 'line' && data.values.length <= 100
  const isWhole = data.values.every(({ x, y }) =>
    [x, y].every((one) => typeof one !== 'number' || Number.isInteger(one)),
  )
  const hasHours = data.values.some(({ x }) => /T(?!00:00:00)/.test(String(x)))
  return {
    mark: hasPoints ? { type: 'line', tooltip: true, point: { size: 30 } } : mark,
    encoding: bars && encoding.y ? { ...encoding, y: { ...encoding.y, axis: { title: null } } } : encoding,
    data,
    width,
    height: bars ? bars * (bars > 12 ? 22 : 32) : 260,
    autosize: { type: 'fit-x', contains: 'padding' },
    config: {
      ...config,
      font,
      tooltipFormat: { timeFormat: hasHours ? '%Y-%m-%d %H:%M:%S' : '%Y-%m-%d' },
      axisQuantitative: isWhole ? { format: ',d', tickMinStep: 1 } : {},
      axisX: { ...config.axisX, tickCount: Math.round(width / 110) },
      axisY: { labelLimit: width / 3 },
      legend: { ...config.legend, columns: Math.max(2, Math.floor(width / 150)) },
    },
  }
}
