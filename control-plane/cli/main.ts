#!/usr/bin/env node
import { Command } from 'commander'
import { version } from '../../shared/version.ts'
import { addDemo } from './demo.ts'
import { addEval } from './eval.ts'
import { exitHelp, report } from './exit.ts'
import { addQuestions } from './questions.ts'
import { addResetPassword } from './reset-password.ts'
import { addSchema } from './schema.ts'
import { addServe } from './serve.ts'

const program = new Command('postern')
  .description('Ask your databases questions in plain language.')
  .version(version)
  .addHelpText('after', exitHelp)
  .showSuggestionAfterError()
  .exitOverride()

for (const add of [addDemo, addServe, addResetPassword, addQuestions, addSchema, addEval]) add(program)

process.stdout.on('error', (error) => process.exit(report(error)))
await program.parseAsync().catch((error: unknown) => (process.exitCode = report(error)))
