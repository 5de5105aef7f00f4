import './chart.css'
import { useEffect, useRef, useState } from 'react'
import { View, parse, type TooltipHandler } from 'vega'
import { expressionInterpreter } from 'vega-interpreter'
import { compile } from 'vega-lite'
import type { Shapes } from '../api/client.ts'
import { ErrorNotice } from '../ui/states.tsx'
import { textOf } from './cells.ts'
import { specOf } from './chart-spec.ts'

interface Tip {
  x: number
  y: number
  values: [string, unknown][]
}

export default function Chart({ chart }: { chart: Shapes['Chart'] }) {
  const canvas = useRef<HTMLDivElement>(null)
  const [tip, setTip] = useState<Tip>()
  const [error, setError] = useState<Error>()

  useEffect(() => {
    const container = canvas.current
    if (!container) return
    let view: View | undefined
    let drawnWidth = 0

    // A view that is finalized calls this with nulls, the event among them.
    const tooltip: TooltipHandler = (_handler, event, _item, value: object | null | undefined) =>
      setTip(value ? { x: event.clientX, y: event.clientY, values: Object.entries(value) } : undefined)

    const draw = async () => {
      if (container.clientWidth === drawnWidth || container.clientWidth === 0) return
      drawnWidth = container.clientWidth
      const { spec } = compile(specOf(chart, drawnWidth, getComputedStyle(container).fontFamily))
      view?.finalize()
      // With `ast` and the interpreter, Vega evaluates no generated code.
      const options = { expr: expressionInterpreter, renderer: 'svg', container, tooltip } as const
      view = new View(parse(spec, undefined, { ast: true }), options)
      await view.runAsync()
    }

    const observer = new ResizeObserver(() => requestAnimationFrame(() => void draw().catch(setError)))
    observer.observe(container)
    return () => {
      observer.disconnect()
      view?.finalize()
    }
  }, [chart])

  const { text, subtitle } = chart.title
  const side = tip && (tip.x < innerWidth / 2 ? { left: tip.x + 12 } : { right: innerWidth - tip.x + 12 })
  return (
    <figure className="chart" onPointerLeave={() => setTip(undefined)}>
      <figcaption>
        {text} {subtitle && <span className="muted">· {subtitle}</span>}
      </figcaption>
      <ErrorNotice error={error} />
      <div role="img" aria-label={`Chart: ${text}. The table has its values.`}>
        <div ref={canvas} aria-hidden />
      </div>
      {tip && (
        <div className="chart-tip" style={{ top: tip.y + 12, ...side }}>
          {tip.values.map(([name, value]) => (
            <p key={name}>
              <span className="muted">{name}</span> {textOf(value)}
            </p>
          ))}
        </div>
      )}
    </figure>
  )
}
