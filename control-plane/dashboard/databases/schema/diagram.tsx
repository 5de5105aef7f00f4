import './diagram.css'
import { useState } from 'react'
import { Link } from 'wouter'
import type { ForeignKey } from '../../../../shared/schema/schema.ts'
import { Button } from '../../ui/button.tsx'
import { tablePath, type Place } from './edit.ts'

/** Of a box and the gap under it, as in diagram.css. */
const pitch = 60
const firstShown = 6

/** In both lists, `table` is the one at the other end. */
export function Diagram({
  database,
  table,
  incoming,
  outgoing,
}: Place & Record<'incoming' | 'outgoing', ForeignKey[]>) {
  const [shown, setShown] = useState(firstShown)
  const [left, right] = [incoming.slice(0, shown), outgoing.slice(0, shown)]
  const hidden = incoming.length + outgoing.length - left.length - right.length
  const height = Math.max(left.length, right.length) * pitch

  const boxes = (label: string, keys: ForeignKey[]) => (
    <ul aria-label={label}>
      {keys.map((key, index) => (
        <li key={index}>
          <Link href={tablePath(database, key.table)} className="diagram-box" title={key.table}>
            <strong className="truncate">{key.table}</strong>
            <span className="truncate muted">
              {key.columns.join(', ')} → {key.references.join(', ')}
            </span>
          </Link>
        </li>
      ))}
    </ul>
  )

  return (
    <figure className="diagram">
      <div>
        {left.length > 0 && (
          <>
            {boxes('Tables that refer to it', left)}
            <Arrows keys={left} height={height} isIncoming />
          </>
        )}
        <div className="diagram-box centre">
          <strong className="truncate">{table.name}</strong>
        </div>
        {right.length > 0 && (
          <>
            <Arrows keys={right} height={height} />
            {boxes('Tables that it refers to', right)}
          </>
        )}
      </div>
      {hidden > 0 && (
        <Button small onClick={() => setShown(shown * 4)}>
          Show more of the other {hidden.toLocaleString('en')}
        </Button>
      )}
    </figure>
  )
}

/** Each points at the table that is referred to, and is dashed for a guess. */
function Arrows({ keys, height, isIncoming }: { keys: ForeignKey[]; height: number; isIncoming?: boolean }) {
  return (
    <svg viewBox={`0 0 64 ${height}`} width={64} height={height} preserveAspectRatio="none" aria-hidden>
      {keys.map(({ inferred }, index) => {
        const outer = height / 2 + (index - (keys.length - 1) / 2) * pitch
        const [from, to] = isIncoming ? [outer, height / 2] : [height / 2, outer]
        return (
          <g key={index}>
            <path d={`M0 ${from}C32 ${from} 24 ${to} 56 ${to}H63`} strokeDasharray={inferred ? '4 3' : undefined} />
            <path d={`M58 ${to - 4}l5 4l-5 4`} />
          </g>
        )
      })}
    </svg>
  )
}
