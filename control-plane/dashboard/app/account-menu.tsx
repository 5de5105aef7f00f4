import { ChevronsUpDown, LogOut } from 'lucide-react'
import { useState } from 'react'
import { remember } from '../api/preferences.ts'
import { restartSession, signOut, useSession } from '../api/session.ts'
import { Menu, MenuChoices, MenuItem } from '../ui/menu.tsx'
import { toastError } from '../ui/toast.tsx'
import { applyTheme, savedTheme, themes } from './theme.ts'

export function AccountMenu() {
  const { user, workspace, workspaces } = useSession()
  const [theme, setTheme] = useState(savedTheme)
  const name = user.name || user.email

  function chooseTheme(chosen: string) {
    setTheme(chosen)
    applyTheme(chosen)
    remember('theme', chosen)
  }

  const trigger = (
    <button type="button" className="account">
      <span className="avatar" aria-hidden>
        {[...name][0]}
      </span>
      <span className="grow">
        <span className="truncate">{name}</span>
        <span className="truncate muted small">{workspace.name}</span>
      </span>
      <ChevronsUpDown />
    </button>
  )
  return (
    <Menu trigger={trigger} align="start">
      <MenuChoices
        label="Workspace"
        value={workspace.id}
        options={Object.fromEntries(workspaces.map(({ id, name }) => [id, name]))}
        onChange={(workspaceId) => void restartSession({ workspaceId })}
      />
      <MenuChoices label="Theme" value={theme} options={themes} onChange={chooseTheme} />
      <MenuItem icon={LogOut} onSelect={() => void signOut().catch(toastError)}>
        Sign out
      </MenuItem>
    </Menu>
  )
}
