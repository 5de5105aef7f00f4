import type { z } from 'zod'
import { clip } from './budget.ts'
import type { Message } from './chat.ts'
import type { Model } from './models.ts'
import { promptTokens } from './prompt.ts'
import { afterReasoning, findJson } from './reply.ts'

interface JsonPrompt<Shape> {
  system: string
  /** The blocks of data, in at most that many tokens. */
  data(room: number): string
  ending: string
  /** What is asked for, and what is taken from a server that does not hold the model to it. */
  shape: z.ZodType<Shape>
  accepted?: z.ZodType<Shape>
  /** Reads a reply that holds no such JSON. */
  fromText?: (text: string) => Shape | undefined
}

/** Asks once, within the provider's budget. Undefined when the reply is cut off or has another shape. */
export async function chatForJson<Shape>(model: Model, prompt: JsonPrompt<Shape>, signal: AbortSignal) {
  const { system, shape, accepted = shape, fromText } = prompt
  const tokens = model.provider.promptTokens
  const ending = clip(prompt.ending, tokens / 2)
  const messagesWith = (data: string): Message[] => [
    { role: 'system', content: system },
    { role: 'user', content: data + ending },
  ]
  const messages = messagesWith(prompt.data(tokens - promptTokens(messagesWith(''))))
  const reply = await model.chat({ messages, shape }, signal)
  const text = reply.cutOff ? undefined : afterReasoning(reply.text)
  return text === undefined ? undefined : (findJson(text, accepted) ?? fromText?.(text))
}
