import './states.css'
import type { UseQueryResult } from '@tanstack/react-query'
import { CircleAlert, CircleCheck, Info, TriangleAlert, type LucideIcon } from 'lucide-react'
import type { ReactNode } from 'react'
import { Button } from './button.tsx'
import { Spinner } from './spinner.tsx'

export type Tone = 'neutral' | 'good' | 'warning' | 'bad'

const icons = { neutral: Info, good: CircleCheck, warning: TriangleAlert, bad: CircleAlert }

export function Badge({ tone = 'neutral', dot, children }: { tone?: Tone; dot?: boolean; children: ReactNode }) {
  return <span className={`badge ${tone}${dot ? ' dot' : ''}`}>{children}</span>
}

export function Notice({
  tone = 'neutral',
  action,
  children,
}: {
  tone?: Tone
  action?: ReactNode
  children: ReactNode
}) {
  const Icon = icons[tone]
  return (
    <div className={`notice ${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      <Icon />
      <div className="grow">{children}</div>
      {action}
    </div>
  )
}

/** Nothing, when there is no error. */
export function ErrorNotice({ error, onRetry }: { error: Error | null | undefined; onRetry?: () => unknown }) {
  if (!error) return null
  const retry = onRetry && (
    <Button small onClick={() => void onRetry()}>
      Try again
    </Button>
  )
  return (
    <Notice tone="bad" action={retry}>
      {error.message}
    </Notice>
  )
}

/** Appears after a moment, so that a quick load does not flicker. */
export function Loading({ label = 'Loading' }: { label?: string }) {
  return (
    <p className="loading" role="status">
      <Spinner /> {label}…
    </p>
  )
}

interface EmptyProps {
  icon: LucideIcon
  title: string
  action?: ReactNode
  children?: ReactNode
}

export function Empty({ icon: Icon, title, action, children }: EmptyProps) {
  return (
    <div className="empty">
      <Icon />
      <strong>{title}</strong>
      {children && <p className="muted">{children}</p>}
      {action && <div className="row">{action}</div>}
    </div>
  )
}

/** A query's data, or else its loading or error state. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: UseQueryResult<Data>
  children: (data: Data) => ReactNode
}) {
  if (query.data !== undefined) return children(query.data)
  return query.error ? <ErrorNotice error={query.error} onRetry={query.refetch} /> : <Loading />
}
