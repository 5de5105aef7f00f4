import type { KeyboardEvent } from 'react'

const steps: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 }

/** A long list is one stop for Tab, or there would be thousands. The arrow keys move among its `data-item` elements. */
export function moveAmongItems(event: KeyboardEvent<HTMLElement>): void {
  const items = [...event.currentTarget.querySelectorAll<HTMLElement>('[data-item]')]
  const at = items.findIndex((item) => item === event.target)
  const step = steps[event.key]
  if (at < 0 || !step) return
  event.preventDefault()
  items[at + step]?.focus({ preventScroll: true })
  items[at + step]?.scrollIntoView({ block: 'nearest' })
}
