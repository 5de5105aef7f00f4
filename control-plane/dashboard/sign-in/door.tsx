import './door.css'
import type { ReactNode } from 'react'
import { Logo } from '../ui/logo.tsx'
import { Card, useTitle } from '../ui/page.tsx'

interface Props {
  title: string
  description?: ReactNode
  footer?: ReactNode
  children: ReactNode
}

/** The frame of the pages that come before the dashboard. */
export function Door({ title, description, footer, children }: Props) {
  useTitle(title)
  return (
    <main className="door">
      <Logo />
      <Card>
        <div className="stack tight">
          <h1>{title}</h1>
          {description && <p className="muted">{description}</p>}
        </div>
        {children}
      </Card>
      {footer && <div className="muted small door-footer">{footer}</div>}
    </main>
  )
}
