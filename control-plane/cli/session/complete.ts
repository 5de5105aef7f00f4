import type { CompleterResult } from 'node:readline'
import type { Client, Shapes } from '../../client/client.ts'
import { databaseNames } from '../connect.ts'
import { printable } from '../terminal.ts'
import { commands } from './session.ts'

/** The keyboard is dead while a completion is fetched. */
const patienceMs = 3000

/** Readline writes a choice to the terminal as it is. */
const isPlain = (choice: string) => choice === printable(choice)

const startingWith = (start: string, words: string[]): CompleterResult => [
  words.filter((word) => word.startsWith(start) && isPlain(word)),
  start,
]

/** What Tab offers for the text before the caret: the choices, and the end of the text that each would replace. */
export async function complete(client: Client, database: string | undefined, text: string): Promise<CompleterResult> {
  const signal = AbortSignal.timeout(patienceMs)
  if (text.startsWith('/use ')) return startingWith(text.slice('/use '.length), await databaseNames(client, signal))
  if (text.startsWith('/')) {
    return startingWith(
      text,
      Object.entries(commands).map(([name, { argument }]) => (argument ? `${name} ` : name)),
    )
  }
  if (database === undefined) return [[], text]

  const { data: all } = await client.post('/api/v1/suggest', { body: { database, text, limit: 20 }, signal })
  // A half-typed word can already be understood, and the words that could follow it would keep Tab from finishing it.
  const finishes = ({ text: rest }: Shapes['Suggestion']) => !rest.startsWith(' ')
  const data = all[0] && finishes(all[0]) ? all.filter(finishes) : all
  // Readline wants one starting point for all, and a list reads better with whole words.
  const earliest = Math.min(text.length, ...data.map(({ offset }) => offset))
  const start = text.slice(0, earliest).search(/\S*$/)
  const choices = data.map(({ offset, text: rest }) => text.slice(start, offset) + rest)
  return [[...new Set(choices)].filter(isPlain), text.slice(start)]
}
