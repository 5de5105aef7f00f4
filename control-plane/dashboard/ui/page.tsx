import './page.css'
import { useEffect, type ReactNode } from 'react'

interface Props {
  title: string
  description?: ReactNode
  actions?: ReactNode
  children?: ReactNode
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Postern`
  }, [title])
}

export function Page({ title, description, actions, width, children }: Props & { width?: 'narrow' | 'wide' }) {
  useTitle(title)
  return (
    <div className="page" data-width={width}>
      <Heading {...{ description, actions }}>
        <h1>{title}</h1>
      </Heading>
      {children}
    </div>
  )
}

export function Section({ title, description, actions, children }: Props) {
  return (
    <section className="stack">
      <Heading {...{ description, actions }}>
        <h2>{title}</h2>
      </Heading>
      {children}
    </section>
  )
}

function Heading({ description, actions, children }: Omit<Props, 'title'>) {
  return (
    <div className="heading">
      <div>
        {children}
        {description && <div className="muted">{description}</div>}
      </div>
      {actions && <div className="row">{actions}</div>}
    </div>
  )
}

export const Card = ({ children }: { children: ReactNode }) => <div className="card stack">{children}</div>
