import type { ReactNode } from 'react'

/** The first cell of a row: its name, badges beside that, and a detail below. */
export function Named({ name, detail, children }: { name: ReactNode; detail?: ReactNode; children?: ReactNode }) {
  return (
    <div className="settings-named">
      <div className="row">
        <strong>{name}</strong>
        {children}
      </div>
      {detail && <span className="muted small">{detail}</span>}
    </div>
  )
}
