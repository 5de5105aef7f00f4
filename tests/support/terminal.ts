import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { stripVTControlCharacters } from 'node:util'
import { atCleanUp, commandPath, until } from './processes.ts'
import { obtain, program } from './servers.ts'

/** For `describe.skipIf(!scriptPath)`. */
export const scriptPath = await obtain("util-linux's script", () => {
  if (process.platform !== 'linux') throw new Error('this is not Linux')
  return program('script')
})

/** Runs `postern WORDS` in a pseudo-terminal. `shows` waits for a text, and looks only past what it found before. */
export function inTerminal(words, env) {
  const command = `stty cols 200; exec "$NODE" "$POSTERN" ${words}`
  const child = spawn(scriptPath, ['--quiet', '--return', '--command', command, '/dev/null'], {
    env: {
      PATH: process.env.PATH,
      TERM: 'xterm',
      NODE: process.execPath,
      POSTERN: commandPath('postern'),
      ...env,
    },
  })
  atCleanUp(() => child.kill())
  let raw = ''
  let seen = 0
  child.stdout.setEncoding('utf8').on('data', (text) => (raw += text))
  const output = () => stripVTControlCharacters(raw)
  return {
    output,
    exited: once(child, 'close').then(([code]) => code),
    type: (keys) => child.stdin.write(keys),
    async shows(text) {
      await until(
        () => output().includes(text, seen),
        () => `"${text}" in:\n${output().slice(seen)}`,
      )
      seen = output().indexOf(text, seen) + text.length
    },
  }
}
