// What the pages of saved queries and of webhooks both show.
import './saved.css'
import { Fragment, type ReactNode } from 'react'
import { Link } from 'wouter'
import { perNames, unitNames, type Rule } from '../settings/limit-rules.tsx'

export function Facts({ facts }: { facts: Record<string, ReactNode> }) {
  return (
    <dl className="saved-facts">
      {Object.entries(facts).map(
        ([term, fact]) =>
          fact && (
            <Fragment key={term}>
              <dt>{term}</dt>
              <dd>{fact}</dd>
            </Fragment>
          ),
      )}
    </dl>
  )
}

export function NameLink({ href, name, detail }: { href: string; name: string; detail?: string }) {
  return (
    <div className="saved-name">
      <Link href={href}>
        <strong>{name}</strong>
      </Link>
      {detail && <span className="muted small">{detail}</span>}
    </div>
  )
}

/** The part of a form that most people leave as it is. */
export function More({ title, children }: { title: string; children: ReactNode }) {
  return (
    <details className="saved-more">
      <summary>{title}</summary>
      <div className="stack">{children}</div>
    </details>
  )
}

export const limitsText = (rules: Rule[] = []) =>
  rules
    .map(
      ({ per, max, unit, period, only }) =>
        `${only ?? perNames[per]}: ${max.toLocaleString('en')} ${unitNames[unit]} per ${period}`,
    )
    .join('; ')
