import './tabs.css'
import { Tabs as Primitive } from 'radix-ui'
import type { ReactNode } from 'react'
import { Link } from 'wouter'
import { usePathname } from 'wouter/use-browser-location'

interface Props {
  label: string
  /** The first is open at the start. */
  tabs: { label: string; content: ReactNode }[]
  /** Shown at the end of the row of tabs. */
  actions?: ReactNode
}

export function Tabs({ label, tabs, actions }: Props) {
  return (
    <Primitive.Root defaultValue="0">
      <div className="tab-bar">
        <Primitive.List className="tabs" aria-label={label}>
          {tabs.map((tab, index) => (
            <Primitive.Trigger key={tab.label} value={String(index)}>
              {tab.label}
            </Primitive.Trigger>
          ))}
        </Primitive.List>
        {actions}
      </div>
      {tabs.map((tab, index) => (
        <Primitive.Content key={tab.label} value={String(index)} className="tab-panel">
          {tab.content}
        </Primitive.Content>
      ))}
    </Primitive.Root>
  )
}

/** Tabs that are pages. */
export function NavTabs({ label, links }: { label: string; links: { href: string; label: string }[] }) {
  const path = usePathname()
  return (
    <nav className="tab-bar" aria-label={label}>
      <div className="tabs">
        {links.map(({ href, label }) => (
          <Link key={href} href={href} aria-current={path === href ? 'page' : undefined}>
            {label}
          </Link>
        ))}
      </div>
    </nav>
  )
}
