import type { Command } from 'commander'
import { createClient } from '../client/client.ts'
import { follow, timeZone } from './answer.ts'
import { untilStopped } from './lifetime.ts'
import { defaultPort, port } from './options.ts'
import { printAnswer, prose } from './print.ts'
import { styled, withProgress } from './terminal.ts'

const firstQuestion = 'Top 5 countries by sum of order total'

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('Start a control plane, a sample shop and an agent, and answer a question through them')
    .option('--ask <question>', 'answer this and exit')
    .option('--port <n>', `port of the API (default: ${defaultPort}, or any that is free)`, port)
    .action((flags: { ask?: string; port?: number }) =>
      untilStopped(async (defer, stopped) => {
        const { startDemo } = await import('../demo/demo.ts')
        const demo = await withProgress('Starting', (say) => startDemo({ ...flags, defaultPort, defer, say }))
        const client = createClient(demo)
        const answer = async (question: string) => {
          console.log(`${styled('bold', prose(question))}\n`)
          // The first question needs no model, so a key that happens to be in the environment is not spent on it.
          const translator = flags.ask === undefined ? 'rules' : 'auto'
          printAnswer(await follow(client.ask({ database: demo.database, question, translator, timeZone })))
        }

        await Promise.race([answer(flags.ask ?? firstQuestion), stopped])
        if (flags.ask !== undefined) return
        console.log(`
That went from the control plane, through an agent process that only dials out, to a Postgres behind it.

  Sign in   ${demo.setupUrl}
  API docs  ${demo.url}/docs
  API key   ${demo.apiKey}

Ask your own, from another terminal:

  export POSTERN_URL=${demo.url} POSTERN_API_KEY=${demo.apiKey}
  npx --no postern ask "How many orders were placed last month?"

Press Ctrl-C to stop. Nothing is kept.`)
        await stopped
      }),
    )
}
