import { chartOf, type Chart } from '../../rules/grammar/chart.ts'
import type { Role, Vocabulary } from '../../rules/language/vocabulary.ts'
import { linkConcepts } from '../../rules/link/concepts.ts'
import { impliedColumns, type Implied } from '../../rules/link/implied.ts'
import { findPhrases, linkKeywords, phrasebook } from '../../rules/link/keywords.ts'
import { linkLiterals } from '../../rules/link/literals.ts'
import { covers, type Mention, type Sense } from '../../rules/link/mention.ts'
import { roleOf } from '../../suggest/slot.ts'
import type { Spend } from './budget.ts'
import type { Wording } from './described.ts'
import type { Form } from './form.ts'
import type { Sentence } from './sentence.ts'
import { piecesOf, wordsOf } from './spelling.ts'

/** Words that a condition can be read across. */
const weakRoles = new Set<Role | undefined>(['noise', 'articles', 'in', 'of', 'to', 'from', 'that', 'named'])
/** Words that it cannot, because they change what it means. The grammar's other words mean nothing here. */
const strongRoles = new Set<Role | undefined>([
  ...(['stop', 'comma', 'and', 'or', 'but', 'not', 'open', 'close', 'is', 'currency', 'unit'] as const),
  ...(['=', '<>', '<', '<=', '>', '>=', 'more', 'less', 'than', 'orMore', 'orLess', 'between'] as const),
  ...(['before', 'after', 'since', 'until', 'this', 'last', 'past', 'next', 'ago', 'toDate'] as const),
  ...(['contains', 'starts', 'ends', 'missing'] as const),
])

/** What it costs to leave a token unread. */
export const unreadCost = 1
const costs = { otherLanguage: 0.1, passedOver: 1.05, textWord: 0.9 }
const longestGap = 3
const mostWordings = 500
const sensesKept = 6

export function chartFor(sentence: Sentence, form: Form, spend: Spend): Chart {
  const { tokens, today } = sentence
  const { vocabulary } = sentence.language
  const keywords = linkKeywords(tokens, vocabulary).filter(
    (each) => each.sense.type !== 'keyword' || weakRoles.has(roleOf(each)) || strongRoles.has(roleOf(each)),
  )
  const words = { tokens, vocabulary, isKeyword: covers(keywords), isFunctionWord: covers(keywords) }
  const meaningful = [
    ...keywords.filter((each) => roleOf(each) !== 'noise'),
    ...linkLiterals(tokens, today, vocabulary),
    ...linkConcepts([form.table], words).filter(
      ({ sense }) => sense.type === 'grade' && sense.degree === 'comparative',
    ),
    ...linkDescriptions(sentence, form, spend),
  ]

  const isWeak = covers(keywords.filter((each) => weakRoles.has(roleOf(each))))
  const isStrong = covers(keywords.filter((each) => strongRoles.has(roleOf(each))))
  const isMeant = covers(meaningful)
  const gaps = tokens.flatMap((_, from): Mention[] =>
    !isMeant(from) || (isWeak(from) && !isStrong(from))
      ? [{ from, to: from + 1, sense: { type: 'keyword', role: 'noise' }, cost: costs.passedOver }]
      : [],
  )
  const mentions = [...meaningful, ...gaps, ...linkFreeText(sentence, (at) => isMeant(at) || isWeak(at))]
  const implied = impliedIn(form, vocabulary)
  const chart = chartOf({ tokens, mentions, implied, tables: [form.table], graph: form.graph, vocabulary, today })

  // Only a field is read across an unknown word. In "pages over 5 and length under 3", the 3 is not of the pages.
  const reaches = (at: number, { from }: Mention) =>
    from - at <= longestGap &&
    (tokens.slice(at, from).every((_, offset) => isWeak(at + offset)) ||
      meaningful.some(({ to, sense }) => to === at && sense.type === 'column'))
  const ahead = chart.ahead.map(
    (next, at) =>
      new Map([...next].map(([terminal, all]) => [terminal, all.filter((each) => reaches(at, each.mention))])),
  )
  return { ...chart, ahead, onExpect: (at, terminal) => spend(1 + 4 * (ahead[at]?.get(terminal)?.length ?? 0)) }
}

/** Only whole descriptions count: whoever sends a schema lists all the words for it. */
export function linkDescriptions(
  { text, tokens, language }: Sentence,
  { schemas, table, fields }: Form,
  spend: Spend,
): Mention[] {
  const said = new Set([text, ...tokens.map(({ word }) => word)].flatMap(piecesOf))
  const entries: [string[], Omit<Mention, 'from' | 'to'>][] = []
  const add = (description: Wording[], sense: Sense) => {
    for (const wording of description) {
      if (entries.length === mostWordings || !wordsOf(wording).every((word) => said.has(word))) continue
      const cost = wording.language === 'ANY' || wording.language === language.code ? 0 : costs.otherLanguage
      entries.push([[wording.text], { sense, cost }])
    }
  }
  for (const { name } of schemas) add(name.description, { type: 'table', table: { ...table, name: name.key } })
  for (const [column, { description, values }] of fields) {
    add(description, { type: 'column', column })
    for (const { key, description } of values)
      add(description, { type: 'value', column, value: { type: 'text', value: key } })
  }

  const found = findPhrases(tokens, phrasebook(entries, language.vocabulary))
  spend(found.length + 10 * entries.length)
  const counts = new Map<string, number>()
  return found
    .map(({ from, to, meaning }) => ({ from, to, ...meaning }))
    .sort((a, b) => b.to - b.from - (a.to - a.from))
    .filter(({ from, sense }) => {
      const key = `${from} ${sense.type}`
      const count = (counts.get(key) ?? 0) + 1
      counts.set(key, count)
      return count <= sensesKept
    })
}

/** What a text field can equal: words in quotes, a run of words that mean nothing else, or a capitalised word. */
function linkFreeText({ text, tokens }: Sentence, isTaken: (at: number) => boolean): Mention[] {
  const isFree = (at: number) => tokens[at]?.kind === 'word' && !isTaken(at)
  return tokens.flatMap((token, from) => {
    const isName = token.kind === 'word' && /^\p{Lu}\p{Ll}/u.test(token.text)
    if (token.kind !== 'quoted' && (isFree(from) ? isFree(from - 1) : !isName)) return []
    let to = from + 1
    while (isFree(from) && isFree(to)) to++
    const form = token.kind === 'quoted' ? 'quoted' : 'name'
    const sense = { type: 'text', form, text: text.slice(token.start, tokens[to - 1]?.end) } as const
    return [{ from, to, sense, cost: form === 'quoted' ? 0 : costs.textWord * (to - from) }]
  })
}

/** A field can go unnamed when its name makes it the likeliest for the purpose, or when it is the only one of its kind. */
function impliedIn({ table, fields }: Form, vocabulary: Vocabulary): Implied[] {
  const kinds = { date: 'instant', money: 'number', age: undefined, label: undefined } as const
  return (['date', 'money', 'age', 'label'] as const).flatMap((purpose) => {
    const [first, second] = impliedColumns(table, vocabulary)
      .filter(({ sense }) => sense.purpose === purpose)
      .sort((a, b) => a.cost - b.cost)
    const [only, other] = [...fields.keys()].filter(({ kind }) => kind === kinds[purpose])
    const column = only && !other ? only : first && first.cost !== second?.cost ? first.sense.column : undefined
    return column ? [{ sense: { type: 'implied', purpose, column }, cost: 0 }] : []
  })
}
