import { terminalOf, type Terminal } from '../rules/grammar/chart.ts'
import type { Vocabulary } from '../rules/language/vocabulary.ts'
import { derived } from '../rules/language/words.ts'
import { linkKeywords } from '../rules/link/keywords.ts'
import { linkLiterals } from '../rules/link/literals.ts'
import { tokenize } from '../rules/link/tokens.ts'

const known = derived((_: Vocabulary) => new Map<string, Terminal[]>())

/** What the grammar can take the start of one of our own phrases for. */
export function openingOf(phrase: string, vocabulary: Vocabulary): Terminal[] {
  const remembered = known(vocabulary).get(phrase)
  if (remembered) return remembered
  const tokens = tokenize(phrase, vocabulary)
  const mentions = [...linkKeywords(tokens, vocabulary), ...linkLiterals(tokens, '2000-01-01', vocabulary)]
  const start = mentions.some(({ from, sense }) => from === 0 && terminalOf(sense) === 'articles') ? 1 : 0
  const terminals = mentions.filter(({ from }) => from === start).map(({ sense }) => terminalOf(sense))
  known(vocabulary).set(phrase, terminals)
  return terminals
}
