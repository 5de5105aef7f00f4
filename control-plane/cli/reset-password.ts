import type { Command } from 'commander'
import { untilStopped } from './lifetime.ts'
import { defaultDataDir } from './options.ts'

export function addResetPassword(program: Command): void {
  program
    .command('reset-password')
    .description("Give somebody a new password, and end their sessions. Run it where the control plane's store is")
    .argument('<email>', 'the email that they sign in with')
    .option('--data-dir <dir>', 'folder with the embedded Postgres, when DATABASE_URL is not set', defaultDataDir)
    .action((email: string, { dataDir }: { dataDir: string }) =>
      untilStopped(async (defer) => {
        const { resetPassword } = await import('../reset-password.ts')
        const password = await resetPassword(email, { dataDir, databaseUrl: process.env.DATABASE_URL, defer })
        console.log(`New password, shown only this once: ${password}`)
        console.log('After signing in, change it under Settings, Account.')
      }),
    )
}
