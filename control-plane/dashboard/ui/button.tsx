import './button.css'
import type { LucideIcon } from 'lucide-react'
import type { ComponentProps, ReactNode } from 'react'
import { Link } from 'wouter'
import { Spinner } from './spinner.tsx'

interface Look {
  variant?: 'primary' | 'secondary' | 'ghost' | 'danger'
  small?: boolean
  icon?: LucideIcon
}

type ButtonProps = Look & ComponentProps<'button'> & { busy?: boolean }

const classOf = (variant: Look['variant'] = 'secondary', small = false) => `button ${variant}${small ? ' small' : ''}`

/** While `busy` it ignores presses but, unlike a disabled button, keeps the keyboard's focus. */
export function Button({ variant, small, icon: Icon, busy, children, onClick, ...rest }: ButtonProps) {
  return (
    <button
      type="button"
      className={classOf(variant, small)}
      aria-disabled={busy || undefined}
      onClick={busy ? (event) => event.preventDefault() : onClick}
      {...rest}
    >
      {busy ? <Spinner /> : Icon && <Icon />}
      {children}
    </button>
  )
}

export function IconButton({ label, ...rest }: ButtonProps & { icon: LucideIcon; label: string }) {
  return <Button variant="ghost" aria-label={label} title={label} data-square {...rest} />
}

export function LinkButton({
  variant,
  small,
  icon: Icon,
  href,
  children,
}: Look & { href: string; children: ReactNode }) {
  return (
    <Link href={href} className={classOf(variant, small)}>
      {Icon && <Icon />}
      {children}
    </Link>
  )
}
