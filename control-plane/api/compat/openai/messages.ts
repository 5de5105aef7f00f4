import { z } from 'zod'
import { PosternError } from '../../../../shared/errors.ts'
import { limits } from '../../../../shared/limits.ts'
import type { Transcript } from '../../../ask/transcript.ts'
import { withoutDocuments } from './open-webui.ts'

const part = z.object({ type: z.string(), text: z.string().optional() })

export const message = z.object({
  role: z
    .string()
    .describe('`user`, `assistant`, `system` and `developer` are read.')
    .meta({ examples: ['user'] }),
  content: z.union([z.string(), z.array(part)], 'must be text, or a list of parts').nullish(),
})
type Message = z.infer<typeof message>

/** What a list of messages asks. */
export interface Chat {
  question: string
  /** The system messages. */
  instructions?: string
  transcript: Transcript
  /** What was sent and will not be read, as sentences for the reply. */
  unread: string[]
}

const partsOf = ({ content }: Message) =>
  typeof content === 'string' ? [{ type: 'text', text: content }] : (content ?? [])

const textOf = (message: Message) =>
  partsOf(message)
    .flatMap(({ text }) => text ?? [])
    .join('\n')
    .trim()

export function chatOf(messages: Message[]): Chat {
  const position = messages.findLastIndex(({ role }) => role === 'user')
  const last = messages[position]
  if (!last) throw new PosternError('invalid_request', 'messages: Send the question with the role "user".')

  const question = withoutDocuments(textOf(last))
  const hasAttachment = question !== textOf(last) || partsOf(last).some(({ text }) => text === undefined)
  const instructions = messages
    .filter(({ role }) => role === 'system' || role === 'developer')
    .map(textOf)
    .join('\n')
    .trim()
  const unread = [
    hasAttachment ? 'Only the text of the question was read, and nothing attached to it.' : [],
    instructions.length > limits.questionCharacters
      ? 'Only the first 4,000 characters of the system messages were read.'
      : [],
  ].flat()
  return {
    question,
    instructions: instructions.slice(0, limits.questionCharacters) || undefined,
    transcript: transcriptOf(messages.slice(0, position)),
    unread,
  }
}

function transcriptOf(messages: Message[]): Transcript {
  const turns: Transcript = []
  for (const message of messages) {
    const turn = turns.at(-1)
    if (message.role === 'user') turns.push({ question: withoutDocuments(textOf(message)), sql: '' })
    else if (message.role === 'assistant' && turn) turn.sql = sqlIn(textOf(message)) || turn.sql
  }
  return turns.filter(({ question }) => question)
}

/** The SQL blocks of a reply, joined as a conversation stores them. */
function sqlIn(reply: string): string {
  const blocks: string[] = []
  let open: { fence: string; lines: string[] } | undefined
  for (const line of reply.split('\n')) {
    if (!open) {
      const fence = /^(`{3,})sql\s*$/i.exec(line)?.[1]
      if (fence) open = { fence, lines: [] }
    } else if (line.trim() === open.fence) {
      blocks.push(open.lines.join('\n').trim())
      open = undefined
    } else open.lines.push(line)
  }
  return blocks.join(';\n')
}
