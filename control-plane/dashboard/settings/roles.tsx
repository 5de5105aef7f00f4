import type { ComponentProps } from 'react'
import { Choices } from '../ui/fields.tsx'

export const roleNames = { member: 'Member', admin: 'Admin', owner: 'Owner' }
export type Role = keyof typeof roleNames

export const keyRoles = [
  { value: 'member', label: roleNames.member, hint: 'Asks, queries and reads schemas.' },
  { value: 'admin', label: roleNames.admin, hint: 'Also manages databases, agents, keys and members.' },
] as const

const owner = { value: 'owner', label: roleNames.owner, hint: 'Also names owners and creates workspaces.' } as const

export const rolesGivenBy = (role: Role) => (role === 'owner' ? [...keyRoles, owner] : keyRoles)

/** One below the other, since each role builds on the one before. */
export function RoleChoices<Value extends Role>(props: Omit<ComponentProps<typeof Choices<Value>>, 'label'>) {
  return (
    <div className="settings-roles">
      <Choices label="Role" {...props} />
    </div>
  )
}
