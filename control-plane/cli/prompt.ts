// What a command asks of the person at the terminal. Questions go to standard error, so that output can be piped.
import { createInterface } from 'node:readline'
import { buffer } from 'node:stream/consumers'
import { PosternError } from '../../shared/errors.ts'
import { decodeText, fileFailure } from '../../shared/text-file.ts'
import { printable } from './terminal.ts'

const cancelled = () => new PosternError('cancelled', 'Nothing was changed.')

/** With no `output`, what is typed is not shown. Ctrl-C and Ctrl-D cancel. */
async function readLine(prompt: string, output?: NodeJS.WriteStream): Promise<string> {
  const lines = createInterface({ input: process.stdin, output, prompt, terminal: true })
  if (output) lines.prompt()
  else process.stderr.write(prompt)
  try {
    for await (const line of lines) return line
    output?.write('\n')
    throw cancelled()
  } finally {
    lines.close()
    if (!output) process.stderr.write('\n')
  }
}

/** Throws unless `--yes` was given or the person agrees. */
export async function confirm(question: string, { yes }: { yes?: boolean }): Promise<void> {
  if (yes) return
  if (!process.stdin.isTTY) {
    throw new PosternError('invalid_request', `${question} There is no terminal to ask on: add --yes to go ahead.`)
  }
  if (!/^y(es)?$/i.test((await readLine(`${printable(question)} [y/N] `, process.stderr)).trim())) throw cancelled()
}

/** Typed unseen, or piped in. On the command line it would show in `ps` and the shell's history. */
export async function readSecret(what: string): Promise<string> {
  const given = process.stdin.isTTY ? await readLine(`Enter ${what} (it is not shown): `) : await readInput()
  if (!given.trim()) throw new PosternError('invalid_request', `Give ${what}, at the prompt or on standard input.`)
  return given.trim()
}

async function readInput(): Promise<string> {
  try {
    return decodeText(await buffer(process.stdin))
  } catch (error) {
    throw new PosternError('invalid_request', `Cannot read standard input: ${fileFailure(error)}.`)
  }
}
