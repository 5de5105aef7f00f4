import { readFile } from 'node:fs/promises'
import { inPackage } from './package-files.ts'

const forShell = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`
const forPowerShell = (text: string) => `'${text.replaceAll("'", "''")}'`
const shellWord = (text: string) => (/^[\w:/.-]+$/.test(text) ? text : forShell(text))

const quoting = { 'install.sh': forShell, 'install.ps1': forPowerShell }

/** An installer that downloads from `publicUrl`. */
export async function installer(name: keyof typeof quoting, publicUrl: string): Promise<string> {
  const template = await readFile(inPackage(`installers/${name}`), 'utf8')
  return template.replace("'@POSTERN_URL@'", () => quoting[name](publicUrl))
}

/** What to paste on the agent's machine. A service gets its token through the environment, which `ps` does not show. */
export function installCommands(publicUrl: string, token: string) {
  const curl = `curl -fsSL ${shellWord(`${publicUrl}/install.sh`)}`
  const irm = `irm ${forPowerShell(`${publicUrl}/install.ps1`)}`
  return {
    install: `${curl} | sh`,
    run: `postern-agent --token "${token}"`,
    service: `${curl} | POSTERN_AGENT_TOKEN=${shellWord(token)} sh -s -- --service`,
    docker: `POSTERN_AGENT_TOKEN=${shellWord(token)} docker run -d --pull never --restart unless-stopped -e POSTERN_AGENT_TOKEN postern-agent`,
    windowsInstall: `${irm} | iex`,
    windowsService: `$env:POSTERN_AGENT_TOKEN = ${forPowerShell(token)}; & ([scriptblock]::Create((${irm}))) -Service`,
  }
}
