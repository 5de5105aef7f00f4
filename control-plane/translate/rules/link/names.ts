import type { Notice } from '../../../../shared/errors.ts'
import type { Vocabulary } from '../language/vocabulary.ts'
import { entryOf, lemmasOf } from '../language/words.ts'
import { echoes } from '../schema/profile.ts'
import { areSynonyms, findLikenesses, likenessCosts, type Likeness } from './likeness.ts'
import { assumption, correction, type Looseness, type Mention, type Sense } from './mention.ts'
import type { Token } from './tokens.ts'

/** Something of the schema or the catalog that can be asked for by name. */
export interface Name {
  words: string[]
  /** Words that may come before it: a column's table, a table's schema. */
  qualifiers: string[]
  /** Only all of its words will do. */
  whole?: boolean
  /** Words that are too common to be this name by themselves. */
  generic?: string[]
  senses: { sense: Sense; cost: number }[]
}

/** A word of a name, and the token where it was found. */
interface Hit extends Likeness {
  word: string
  at: number
}

const longestMention = 8
const costs = {
  qualifierBonus: -0.2,
  pluralQualifier: 0.2,
  echo: 0.02,
  silent: 0.15,
  tail: 0.35,
  modifier: 0.6,
  head: 1,
  sharedHead: 0.1,
}

export interface Words {
  tokens: Token[]
  vocabulary: Vocabulary
  /** A word that is only grammar: "of", "the". */
  isFunctionWord: (at: number) => boolean
  /** Any word that the grammar has a use for. */
  isKeyword: (at: number) => boolean
}

/** Every stretch of the question that can be one of the names, whole or in part. */
export function linkNames(names: Name[], words: Words): Mention[] {
  const known = new Set(names.flatMap((name) => [...name.words, ...name.qualifiers]))
  const likenesses = findLikenesses(words.tokens, known, words.isKeyword, words.vocabulary)
  const present = new Set(likenesses.flatMap((found) => [...found.keys()]))
  const sharedHeads = words.tokens.map((_, at) => sharedHeadsAfter(at, words))

  return names
    .filter((name) => name.words.some((word) => present.has(word)))
    .flatMap((name) => {
      const hitsAt = (at: number, taken: Hit[]) => findHits(name, likenesses[at], at, taken)
      const mentions: Mention[] = []
      const offer = (hits: Hit[], from: number, to: number, extra: number) => {
        const fit = fitOf(name, hits, words)
        if (!fit) return
        const note = noteOn(name, hits, words.tokens)
        const plural = isPlural(to - 1, words)
        for (const each of name.senses) {
          const sense =
            each.sense.type === 'table' ? { ...each.sense, plural, asVerb: fit.loose?.includes('derived') } : each.sense
          mentions.push({ from, to, sense, cost: fit.cost + extra + each.cost, note, loose: fit.loose })
        }
      }
      for (let from = 0; from < words.tokens.length; from++) {
        const hits: Hit[] = []
        for (let at = from; at < from + longestMention;) {
          const found = hitsAt(at, hits)
          const [first] = found
          if (!first && (at === from || !isConnector(at, words))) break
          // In "name of the customer", the customer is a mention of its own.
          if (first && isConnector(at - 1, words) && at > from && echoes(first.word, name.qualifiers)) break
          hits.push(...found)
          at += first?.length ?? 1
          if (!first) continue
          offer(hits, from, at, 0)
          for (const head of sharedHeads[at - 1] ?? []) {
            const shared = hitsAt(head, hits).filter(({ word }) => word === name.words.at(-1))
            if (shared.length > 0) offer([...hits, ...shared], from, at, costs.sharedHead)
          }
        }
      }
      return mentions
    })
}

/** The words of the name that the token gives: the likest, or all that it spells out ("dob"). */
function findHits(name: Name, likenesses: Map<string, Likeness> | undefined, at: number, taken: Hit[]): Hit[] {
  if (!likenesses?.size) return []
  const free = (word: string) => !taken.some((hit) => hit.word === word)
  const qualifies = taken.every((hit) => name.qualifiers.includes(hit.word))
  const hits: Hit[] = []
  for (const [word, { length, how }] of likenesses) {
    const belongs = name.words.includes(word) || (qualifies && name.qualifiers.includes(word))
    if (belongs && free(word)) hits.push({ length, how, word, at })
  }
  hits.sort((a, b) => b.length - a.length || likenessCosts[a.how] - likenessCosts[b.how])
  return hits.filter((hit, index) => index === 0 || (hit.how === 'same' && hit.length === hits[0]?.length))
}

function isPlural(at: number, { tokens, vocabulary }: Words): boolean {
  const word = tokens[at]?.word ?? ''
  return lemmasOf(word, vocabulary).join() !== word && !entryOf(vocabulary.names.abbreviations, word)
}

function isConnector(at: number, { tokens, vocabulary }: Words): boolean {
  return vocabulary.names.connectors.includes(tokens[at]?.word ?? '')
}

/** In "first, middle and last name", where the word may be that "first" shares. */
function sharedHeadsAfter(at: number, { tokens, vocabulary: { keywords }, isFunctionWord }: Words): number[] {
  const is = (index: number, ...lists: string[][]) => lists.some((words) => words.includes(tokens[index]?.word ?? ''))
  let last = at + 1
  while (is(last, keywords.comma) && !is(last + 1, keywords.and) && last < at + longestMention) last += 2
  if (is(last, keywords.comma)) last++
  return is(last, keywords.and, keywords.or) && !isFunctionWord(last + 1)
    ? [last + 2, last + 3].filter((head) => !isFunctionWord(head - 1))
    : []
}

/** Absent when too little of the name was said. */
function fitOf(name: Name, hits: Hit[], words: Words): Pick<Mention, 'cost' | 'loose'> | undefined {
  const { vocabulary, isFunctionWord } = words
  const { silent, tails } = vocabulary.names
  const said = (word: string) => hits.some((hit) => hit.word === word)
  const telling = name.words.filter((word) => !silent.includes(word) && !echoes(word, name.qualifiers))
  const missing = telling.filter((word) => !said(word))
  const own = hits.filter(({ word }) => (telling.length > 0 ? telling : name.words).includes(word))
  const head = headOf(name.words, telling, vocabulary)

  if (own.length === 0 || (name.whole && missing.length > 0)) return undefined
  if (hits.every(({ how }) => how === 'shortened')) return undefined
  if (missing.length > 0 && own.every(({ word }) => name.generic?.includes(word))) return undefined
  // "Products sold" are not the "order items".
  if (own.filter(({ how }) => how === 'synonym').length > 1) return undefined
  // A bare "count" or "number" is the grammar's, unless a column is called just that.
  if (missing.length > 0 && hits.every(({ word }) => vocabulary.keywords.count.slice(0, 2).includes(word)))
    return undefined
  if (missing.length > 0 && hits.every(({ at, how }) => isFunctionWord(at) || how === 'shortened')) return undefined
  if (missing.length > own.length + (said(head ?? '') || tails.includes(head ?? '') ? 1 : 0)) return undefined

  const isGuess = hits.some(({ how }) => how === 'synonym' || how === 'misspelled' || how === 'doer')
  if (isGuess && head && !said(head) && !tails.includes(head)) return undefined
  if (head && head !== telling.at(-1) && !said(head) && !tails.includes(head)) return undefined

  const omission = (word: string) => {
    if (!telling.includes(word)) return silent.includes(word) ? costs.silent : costs.echo
    if (word !== head) return tails.includes(word) ? costs.tail : costs.modifier
    return tails.includes(word) ? costs.tail : costs.head
  }
  const qualifier =
    telling.length > 0 ? hits.find(({ word }) => !telling.includes(word) && echoes(word, name.qualifiers)) : undefined
  const cost = [
    ...hits.map(({ how }) => likenessCosts[how]),
    ...name.words.filter((word) => !said(word)).map(omission),
    // "Customer name" is one name, where "customers joined" is a sentence.
    qualifier ? (isPlural(qualifier.at, words) ? costs.pluralQualifier : costs.qualifierBonus) : 0,
  ].reduce((sum, each) => sum + each)
  const omitted = missing
    .filter((word) => !tails.includes(word))
    .map((word): Looseness => (word === head ? 'headless' : 'partial'))
  return { cost, loose: [...new Set([...hits.flatMap((hit) => loosenessOf(hit, words) ?? []), ...omitted])] }
}

/** The word that says what a thing is: the last, or the one before "of". */
function headOf(words: string[], telling: string[], { keywords, names }: Vocabulary): string | undefined {
  const before = words[words.findIndex((word) => keywords.of.includes(word)) - 1]
  return before && telling.includes(before) && !names.marks.tally.includes(before) ? before : telling.at(-1)
}

function noteOn(name: Name, hits: Hit[], tokens: Token[]): Notice | undefined {
  const slip = hits.find(({ how }) => how === 'misspelled')
  if (slip) return correction(tokens[slip.at]?.text ?? '', slip.word)
  if (!hits.some(({ how }) => how === 'synonym')) return undefined
  const typed = [...new Set(hits.map(({ at }) => tokens[at]?.text))].join(' ')
  return assumption(`Took "${typed}" to mean "${name.words.join(' ')}".`)
}

function loosenessOf({ how, at, word }: Hit, { tokens, vocabulary }: Words): Looseness | undefined {
  if (how === 'inflected' || how === 'doer') return 'derived'
  if (how !== 'synonym') return how === 'misspelled' ? how : undefined
  const typed = tokens[at]?.word ?? ''
  // A verb has few tables that it can mean: "bought".
  if (vocabulary.isParticiple(typed) || vocabulary.isGerund(typed)) return 'derived'
  return areSynonyms(lemmasOf(typed, vocabulary).join(''), word, vocabulary) ? 'synonym' : 'hinted'
}
