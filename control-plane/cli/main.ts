#!/usr/bin/env node
import { Command } from 'commander'
import { version } from '../../shared/version.ts'
import { addAgents } from './admin/agents.ts'
import { addDatabases } from './admin/databases.ts'
import { addKeys } from './admin/keys.ts'
import { addSchema } from './admin/schema.ts'
import { addDemo } from './demo.ts'
import { addEval } from './eval.ts'
import { exitHelp, report } from './exit.ts'
import { addMcp } from './mcp.ts'
import { addQuestions } from './questions.ts'
import { addResetPassword } from './reset-password.ts'
import { addServe } from './serve.ts'

const program = new Command('postern')
  .description('Ask your databases questions in plain language.')
  .version(version)
  .addHelpText('after', exitHelp)
  .showSuggestionAfterError()
  .exitOverride()

const groups = {
  'Ask:': [addQuestions, addMcp, addEval],
  'Manage:': [addAgents, addDatabases, addSchema, addKeys],
  'Run:': [addDemo, addServe, addResetPassword],
}
for (const [heading, adders] of Object.entries(groups)) {
  program.commandsGroup(heading)
  for (const add of adders) add(program)
}

process.stdout.on('error', (error) => process.exit(report(error)))
await program.parseAsync().catch((error: unknown) => (process.exitCode = report(error)))
