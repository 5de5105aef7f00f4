import { styleText } from 'node:util'

/** Names, cells and a model's words are text: a control character in them must not drive the terminal. */
export function printable(text: string, { keepLines = false } = {}): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    if (keepLines && (character === '\n' || character === '\t')) return character
    const escaped = JSON.stringify(character).slice(1, -1)
    return escaped === character ? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}` : escaped
  })
}

export function styled(
  style: 'bold' | 'dim' | 'cyan' | 'yellow',
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  return stream.isTTY && stream.hasColors() ? styleText(style, text) : text
}

const spinner = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏'

/** Runs `work` under one line of progress, which is shown only on a terminal and is gone afterwards. */
export async function withProgress<T>(first: string, work: (say: (message: string) => void) => Promise<T>): Promise<T> {
  const { stderr } = process
  if (!stderr.isTTY) return work(() => undefined)
  let message = first
  let turn = 0
  const draw = () => {
    const line = `${spinner[turn++ % spinner.length]} ${printable(message)}`.slice(0, (stderr.columns || 80) - 1)
    stderr.write(`\r\x1b[2K${styled('dim', line, stderr)}`)
  }
  const timer = setInterval(draw, 80)
  try {
    return await work((next) => {
      message = next
      draw()
    })
  } finally {
    clearInterval(timer)
    stderr.write('\r\x1b[2K')
  }
}
