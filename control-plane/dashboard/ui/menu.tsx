import './overlays.css'
import { Check, Ellipsis, type LucideIcon } from 'lucide-react'
import { DropdownMenu } from 'radix-ui'
import type { ReactNode } from 'react'
import { IconButton } from './button.tsx'

export function Menu({
  trigger,
  align = 'end',
  children,
}: {
  trigger: ReactNode
  align?: 'start' | 'end'
  children: ReactNode
}) {
  return (
    // A modal menu locks scrolling with a <style> element, which the content security policy forbids.
    <DropdownMenu.Root modal={false}>
      <DropdownMenu.Trigger asChild>{trigger}</DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content className="menu" align={align} sideOffset={4} collisionPadding={8}>
          {children}
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  )
}

/** The actions on a row, behind three dots. */
export function ActionsMenu({ label, children }: { label: string; children: ReactNode }) {
  return <Menu trigger={<IconButton icon={Ellipsis} label={label} small />}>{children}</Menu>
}

interface ItemProps {
  icon?: LucideIcon
  danger?: boolean
  onSelect: () => void
  children: ReactNode
}

export function MenuItem({ icon: Icon, danger, onSelect, children }: ItemProps) {
  return (
    <DropdownMenu.Item className={danger ? 'menu-item danger' : 'menu-item'} onSelect={onSelect}>
      {Icon && <Icon />}
      {children}
    </DropdownMenu.Item>
  )
}

interface ChoicesProps {
  label: string
  value: string
  /** Labels by value. */
  options: Record<string, string>
  onChange: (value: string) => void
}

export function MenuChoices({ label, value, options, onChange }: ChoicesProps) {
  return (
    <DropdownMenu.RadioGroup className="menu-group" aria-label={label} value={value} onValueChange={onChange}>
      <DropdownMenu.Label className="menu-label">{label}</DropdownMenu.Label>
      {Object.entries(options).map(([option, text]) => (
        <DropdownMenu.RadioItem key={option} value={option} className="menu-item">
          <span className="grow truncate">{text}</span>
          {option === value && <Check />}
        </DropdownMenu.RadioItem>
      ))}
    </DropdownMenu.RadioGroup>
  )
}
