import type { View } from '../../access/view.ts'
import { chartOf } from '../rules/grammar/chart.ts'
import { phrase } from '../rules/grammar/phrases.ts'
import { english } from '../rules/language/english.ts'
import { fold } from '../rules/language/words.ts'
import { link } from '../rules/link/link.ts'
import { tokenize } from '../rules/link/tokens.ts'
import { best, cutsIn, insertion, type Cut } from './caret.ts'
import { likelyTables, valuesIn } from './lookups.ts'
import { columnOffers, focusBefore, tableOffers, termOffers, type Offer } from './offers.ts'
import { slotsOf } from './slot.ts'
import { starterQuestions } from './starters.ts'
import { valueOffers } from './values.ts'
import { dateOffers, keywordOffers, operatorOffers } from './words.ts'

/** `text` replaces what lies between `offset` and the caret. */
export interface Suggestion extends Omit<Offer, 'weight'> {
  offset: number
  text: string
}

interface Request {
  /** The question up to the caret. */
  text: string
  limit: number
  /** `YYYY-MM-DD`. */
  today: string
}

const fromSchema = [tableOffers, columnOffers, termOffers, operatorOffers, dateOffers, keywordOffers]

/** Words further back than this do not change what fits, and would only cost time. */
const mostTokens = 40
const mostQuestions = 3

/** What can come next in a question, the likeliest first. With no text, whole questions to begin with. */
export async function suggest(view: View, request: Request, signal: AbortSignal): Promise<Suggestion[]> {
  const { limit, today } = request
  const starters = starterQuestions(view.schema)(view.knowledge)
  if (request.text.trim() === '') {
    return starters.slice(0, limit).map((label) => ({ offset: 0, text: label, label, kind: 'question' }))
  }

  const skipped = tokenize(request.text, english).at(-mostTokens)?.start ?? 0
  const text = request.text.slice(skipped)
  const setting = { ...view, tables: likelyTables(view, text), vocabulary: english, today }
  const { matches } = await valuesIn(view, text, signal)
  const chart = chartOf(link(text, matches, setting))
  const slotAt = slotsOf(chart, phrase)

  const atCuts = cutsIn(text, chart).map(async (cut) => {
    const scene = { chart, cut, knowledge: view.knowledge, slot: slotAt(cut.at), focus: focusBefore(cut.at, chart) }
    const offers = [
      ...fromSchema.flatMap((source) => source(scene)),
      ...(await valueOffers(scene, view, limit, signal)),
    ]
    return offers.flatMap((offer) => place(offer, text, cut) ?? [])
  })
  const whole = { at: 0, offset: 0, typed: text, head: 0 }
  const questions = starters.flatMap((label) => place({ label, kind: 'question', weight: 2 }, text, whole) ?? [])

  const found = [...(await Promise.all(atCuts)).flat(), ...questions.slice(0, mostQuestions)]
  return best(found, limit, (each) => fold(text.slice(0, each.offset) + each.text)).map(({ weight, ...each }) => ({
    ...each,
    offset: skipped + each.offset,
  }))
}

/** An offer as an edit, if it goes on from what was typed. A value is written as it is stored: "york" becomes "New York". */
function place(offer: Offer, text: string, cut: Cut): (Suggestion & Offer) | undefined {
  const { label, kind } = offer
  const weight = offer.weight + cut.head
  if (kind === 'value' && !label.startsWith(cut.typed)) {
    const [whole, typed] = [fold(label), fold(cut.typed)]
    const fits = whole !== typed && ` ${whole}`.includes(` ${typed}`)
    return fits ? { ...offer, weight, offset: cut.offset, text: label } : undefined
  }
  const rest = insertion(text, cut, label)
  return rest === undefined ? undefined : { ...offer, weight, offset: text.length, text: rest }
}
