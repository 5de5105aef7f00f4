import type { Terminal } from '../../rules/grammar/chart.ts'
import { best, cutsIn, insertion } from '../../suggest/caret.ts'
import { openingOf } from '../../suggest/phrases.ts'
import { roleOf, slotsOf, type Slot } from '../../suggest/slot.ts'
import { piece } from './clauses.ts'
import type { Wording } from './described.ts'
import { formOf, type Form } from './form.ts'
import { bestReading, type Options } from './interpret.ts'
import { chartFor } from './link.ts'
import { sentencesOf, type Sentence } from './sentence.ts'

interface Offer {
  label: string
  weight: number
}

const weights = { ownValue: 5, sample: 4.5, operator: 4, joiner: 3, name: 2, otherValue: 1 }

/** What can be inserted at the end of `text`, the likeliest first and equals in alphabetical order. */
export function suggestionsFor(text: string, limit: number, options: Options): { offset: number; text: string }[] {
  const [likelier, other] = sentencesOf(text, options)
  const offers = continuations(likelier, options)
  // Half a word may be the first that tells the language.
  return best(offers.length > 0 ? offers : continuations(other, options), limit, ({ label }) =>
    label.toLowerCase(),
  ).map(({ label }) => ({ offset: text.length, text: label }))
}

function continuations(sentence: Sentence, options: Options): Offer[] {
  const { text } = sentence
  const reading = bestReading(sentence, options)
  // Until the text has settled on a schema, it can go on with any.
  const form = reading.condition || reading.named.length > 0 ? reading.form : formOf(options.schemas)
  const linked = chartFor(sentence, form, options.spend)
  // A word that is passed over is not understood, so nothing goes on from what came before it.
  const chart = { ...linked, mentions: linked.mentions.filter((each) => roleOf(each) !== 'noise') }
  const slotAt = slotsOf(chart, piece(options.now))

  return cutsIn(text, chart).flatMap((cut) => {
    const isAfterCondition = reading.condition !== undefined && reading.isRead(cut.at - 1)
    const joiners = sentence.language.joiners.filter(
      (word) => options.nestedConditions || !openingOf(word, chart.vocabulary).includes('or'),
    )
    return offersAt(slotAt(cut.at), sentence, form, { isTyped: cut.typed !== '', isAfterCondition, joiners }).flatMap(
      ({ label, weight }) => {
        const rest = insertion(text, cut, label)
        return rest === undefined ? [] : [{ label: rest, weight: weight + cut.head }]
      },
    )
  })
}

interface Place {
  isTyped: boolean
  isAfterCondition: boolean
  joiners: string[]
}

function offersAt(slot: Slot, { language, today }: Sentence, form: Form, place: Place): Offer[] {
  const { columns = [], links = [] } = slot.subject ?? {}
  const subjects = columns.flatMap((column) => form.fields.get(column) ?? [])
  const isOf = (domain: string) => subjects.some((field) => field.domain === domain)
  const weighed = (labels: string[], weight: number) => labels.map((label) => ({ label, weight }))
  const continuing = (phrases: string[]) =>
    phrases.filter((phrase) => openingOf(phrase, language.vocabulary).some(slot.continues))

  /** One wording is enough until some of another has been typed. */
  const named = (terminal: Terminal, description: Wording[], weight: number) => {
    // A field that is left without a value is passed over, so anything can follow it.
    if (!slot.takes(terminal) && (subjects.length === 0 || links.length > 0)) return []
    const own = description.filter((each) => each.language === language.code || each.language === 'ANY')
    const wordings = place.isTyped ? description : [...own, ...description].slice(0, 1)
    return wordings.map(({ text }) => ({ label: text, weight }))
  }
  const isCompared = links.some((link) => link !== 'is' && link !== 'not')
  const joiners = slot.unfinished
    ? continuing(place.joiners)
    : place.joiners.filter((word) => place.isAfterCondition && !openingOf(word, language.vocabulary).includes('than'))
  const takesSample = (terminal: Terminal, domain: string) =>
    slot.continues(terminal) &&
    !['more', 'less'].includes(links.at(-1) ?? '') &&
    (subjects.length > 0 ? isOf(domain) : slot.unfinished)

  return [
    ...weighed(
      isCompared ? [] : continuing(subjects.flatMap(({ domain }) => language.operators[domain])),
      weights.operator,
    ),
    ...weighed(takesSample('@number', 'NUMBER') ? ['123'] : [], isCompared ? weights.sample : weights.joiner),
    ...weighed(takesSample('@days', 'DATE') ? [today] : [], isCompared ? weights.sample : weights.joiner),
    ...weighed(joiners, slot.unfinished ? weights.sample : weights.joiner),
    ...(isCompared && !isOf('ENUM') ? [] : [...form.fields.values()]).flatMap((field) => {
      const isSubject = subjects.includes(field)
      return [
        ...(isSubject ? [] : named('@column', field.description, weights.name)),
        ...field.values.flatMap((value) =>
          named('@value', value.description, isSubject ? weights.ownValue : weights.otherValue),
        ),
      ]
    }),
    ...(subjects.length > 0 ? [] : form.schemas).flatMap(({ name }) => named('@table', name.description, weights.name)),
  ]
}
