import type { Command } from 'commander'
import { connection } from './connect.ts'

export function addMcp(program: Command): void {
  program
    .command('mcp')
    .description('Serve the Model Context Protocol on standard input and output')
    .addHelpText(
      'after',
      `
An MCP client starts this command, and gives it:
  POSTERN_URL       the control plane
  POSTERN_API_KEY   a key, or an end user's token

docs/mcp.md has the settings for common clients.`,
    )
    .action(async () => {
      const target = connection()
      const { relay } = await import('./mcp-relay.ts')
      await relay(target)
    })
}
