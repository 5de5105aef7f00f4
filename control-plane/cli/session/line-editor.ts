import { createInterface, type CompleterResult } from 'node:readline'
import { printable } from '../terminal.ts'

interface Handlers {
  complete: (text: string) => Promise<CompleterResult>
  /** For Ctrl-C, which also discards all that has been typed. */
  interrupt: (wasEmpty: boolean) => void
}

/** Holds the terminal until it is closed, so that Ctrl-C is a key and not a signal, also between prompts. */
export function openLineEditor({ complete, interrupt }: Handlers) {
  const typedAhead: string[] = []
  let isClosed = false
  let wake: (() => void) | undefined

  const editor = createInterface({
    input: process.stdin,
    output: process.stderr,
    terminal: true,
    historySize: 500,
    removeHistoryDuplicates: true,
    // A failure shows with the next question. Here it would only tear the line.
    completer: (text: string, done: (error: null, result: CompleterResult) => void) =>
      void complete(text).then(
        (result) => done(null, result),
        () => done(null, [[], text]),
      ),
  })
  editor.on('line', (line) => {
    typedAhead.push(line)
    wake?.()
  })
  editor.on('close', () => {
    isClosed = true
    wake?.()
  })
  editor.on('SIGINT', () => {
    typedAhead.length = 0
    interrupt(editor.line === '')
    for (const name of ['e', 'u']) editor.write(null, { ctrl: true, name })
  })
  // Readline leaves the input paused when the program comes back from Ctrl-Z.
  editor.on('SIGCONT', () => editor.prompt(true))

  return {
    close: () => editor.close(),

    /** The next line, or nothing after Ctrl-D. */
    async read(prompt: string): Promise<string | undefined> {
      // The progress line has wiped what was typed meanwhile, so it is shown again above its answer.
      if (typedAhead[0] !== undefined) console.error(prompt + printable(typedAhead[0]))
      else if (!isClosed) {
        editor.setPrompt(prompt)
        editor.prompt(true)
        await new Promise<void>((resolve) => (wake = resolve))
      }
      editor.setPrompt('')
      return typedAhead.shift()
    },
  }
}
