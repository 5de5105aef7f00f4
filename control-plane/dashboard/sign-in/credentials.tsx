import type { ComponentProps } from 'react'
import { TextField } from '../ui/fields.tsx'

type Props = Partial<ComponentProps<typeof TextField>>

/** Not `type="email"`, which refuses or rewrites addresses that are not ASCII. */
export function EmailField(props: Props) {
  const plain = { autoCapitalize: 'none', spellCheck: false }
  return <TextField label="Email" inputMode="email" autoComplete="username" required {...plain} {...props} />
}

export function PasswordField(props: Props) {
  return <TextField label="Password" type="password" autoComplete="current-password" required {...props} />
}

export function NewPasswordField(props: Props) {
  return <PasswordField autoComplete="new-password" minLength={10} hint="At least 10 characters." {...props} />
}
