import type { Reply } from '../../client/client.ts'
import { CopyBox } from '../ui/copy.tsx'
import { Tabs } from '../ui/tabs.tsx'

export type Issued = Pick<Reply<'post', '/api/v1/agents'>, 'token' | 'commands'>

function Command({ label, text, children }: { label: string; text: string; children: string }) {
  return (
    <div className="stack tight">
      <p className="muted">{children}</p>
      <CopyBox label={label} text={text} />
    </div>
  )
}

/** How to start an agent with a token that has just been issued. */
export function InstallCommands({ commands }: Issued) {
  const ways = [
    ['Linux', commands.service, 'Installs the agent and keeps it running under systemd.'],
    ['macOS', commands.service, 'Installs the agent and keeps it running under launchd.'],
    ['Windows', commands.windowsService, "In an administrator's PowerShell. Installs the agent and starts it at boot."],
    ['Docker', commands.docker, "With the agent's image, built from Postern's docker folder."],
    ['Installed', commands.run, 'Runs an agent that is already installed, in this terminal.'],
  ] as const
  return (
    <Tabs
      label="Ways to start the agent"
      tabs={ways.map(([label, text, hint]) => ({
        label,
        content: (
          <Command label={`${label} command`} text={text}>
            {hint}
          </Command>
        ),
      }))}
    />
  )
}
