import './shell.css'
import {
  Bookmark,
  Database,
  History,
  Menu as MenuIcon,
  MessageSquare,
  Settings,
  X,
  type LucideIcon,
} from 'lucide-react'
import { Suspense, useLayoutEffect, useState, type ReactNode } from 'react'
import { Link, useLocation } from 'wouter'
import { RecentConversations } from '../ask/recent.tsx'
import { IconButton } from '../ui/button.tsx'
import { Logo } from '../ui/logo.tsx'
import { Loading } from '../ui/states.tsx'
import { AccountMenu } from './account-menu.tsx'

const places: { href: string; label: string; icon: LucideIcon; covers: RegExp }[] = [
  { href: '/', label: 'Ask', icon: MessageSquare, covers: /^\/(sql|start)?$/ },
  { href: '/saved', label: 'Saved', icon: Bookmark, covers: /^\/saved/ },
  { href: '/history', label: 'History', icon: History, covers: /^\/history/ },
  { href: '/databases', label: 'Databases', icon: Database, covers: /^\/(databases|add-database|import-schema)/ },
  { href: '/settings', label: 'Settings', icon: Settings, covers: /^\/settings/ },
]

export function Shell({ children }: { children: ReactNode }) {
  const [path] = useLocation()
  // Only a phone folds the navigation away.
  const [isOpen, setOpen] = useState(false)
  useLayoutEffect(() => {
    scrollTo(0, 0)
  }, [path])
  return (
    <div className="shell">
      <a className="skip-link" href="#main">
        Skip to content
      </a>
      <header className="sidebar" data-open={isOpen} onKeyDown={({ key }) => key === 'Escape' && setOpen(false)}>
        <div className="sidebar-top">
          <Link href="/">
            <Logo />
          </Link>
          <IconButton
            icon={isOpen ? X : MenuIcon}
            label="Menu"
            aria-expanded={isOpen}
            onClick={() => setOpen(!isOpen)}
          />
        </div>
        <div
          className="sidebar-body"
          onClick={({ target }) => target instanceof Element && target.closest('a') && setOpen(false)}
        >
          <nav aria-label="Main">
            {places.map(({ href, label, icon: Icon, covers }) => (
              <Link key={href} href={href} className="nav-link" aria-current={covers.test(path) ? 'page' : undefined}>
                <Icon /> {label}
              </Link>
            ))}
          </nav>
          <RecentConversations />
          <AccountMenu />
        </div>
      </header>
      <main id="main" tabIndex={-1}>
        <Suspense fallback={<Loading />}>{children}</Suspense>
      </main>
    </div>
  )
}
