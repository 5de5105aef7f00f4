import { mkdirSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Command } from 'commander'
import type { ServeFlags } from '../settings.ts'
import { untilStopped } from './lifetime.ts'
import { defaultDataDir, defaultPort, port } from './options.ts'

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('Run the control plane')
    .option('--port <n>', 'port of the API', port, defaultPort)
    .option('--tunnel-port <n>', 'port that agents dial (default: the next one)', port)
    .option('--host <address>', 'address to listen on', '127.0.0.1')
    .option('--data-dir <dir>', 'folder for the secret and the embedded Postgres', defaultDataDir)
    .option('--allow-plaintext', 'allow a tunnel or NATS without TLS beyond this machine')
    .addHelpText(
      'after',
      `
Environment:
  DATABASE_URL         the Postgres that stores Postern's records (default: an embedded one)
  POSTERN_SECRET       the source of all its keys (default: generated into the data folder)
  POSTERN_ADMIN_KEY    an admin key for the first workspace (default: generated, and printed once)
  POSTERN_PUBLIC_URL   where people and agents reach it
  NATS_URL             joins replicas into one, and carries agents that dial NATS
  OPENAI_API_KEY, ...  a language model; without one, the built-in rules translate

docs/deployment.md has the rest.`,
    )
    .action((flags: ServeFlags) =>
      untilStopped(async (defer, stopped) => {
        const [{ serve }, { readSettings }] = await Promise.all([import('../serve.ts'), import('../settings.ts')])
        const onGeneratedKey = (key: string) => console.log(`Admin key, shown only this once: ${key}`)
        const { url, tunnelAddress, setupUrl } = await serve(readSettings(flags, process.env), {
          defer,
          onGeneratedKey,
        })
        if (setupUrl) console.log(`Sign-in link, to create the owner within a day: ${setupUrl}`)
        console.log(`Postern is listening on ${url} (API docs at ${url}/docs). Agents dial ${tunnelAddress}`)
        await stopped
      }),
    )

  program
    .command('nats-config')
    .description('Write the config, keys and certificate for a NATS server that carries agents')
    .option('--out <dir>', 'folder to write to', 'nats')
    .option('--port <n>', 'port for NATS to listen on', port, 4222)
    .option('--data-dir <dir>', 'folder with the secret, when POSTERN_SECRET is not set', defaultDataDir)
    .action(async (flags: { out: string; port: number; dataDir: string }) => {
      const { natsFiles } = await import('../nats-files.ts')
      const folder = resolve(flags.out)
      mkdirSync(folder, { recursive: true })
      for (const [name, text] of Object.entries(await natsFiles({ ...flags, folder }, process.env))) {
        writeFileSync(join(folder, name), text, { mode: name.endsWith('.key') ? 0o600 : 0o644 })
      }
      console.log(`Start NATS with: nats-server -c ${join(folder, 'nats.conf')}`)
      console.log(`Then start Postern with: NATS_URL=tls://HOST:${flags.port}`)
    })
}
