import type { Cycle, Unit } from './calendar.ts'

/** The parts that a language's function words play in the grammar. A word can play several. */
export type Role =
  // Between phrases.
  | 'noise'
  | 'ask'
  | 'opening'
  | 'what'
  | 'which'
  | 'first'
  | 'eachOfThem'
  | 'who'
  | 'stop'
  | 'comma'
  | 'and'
  | 'or'
  | 'nor'
  | 'but'
  | 'both'
  | 'not'
  | 'non'
  | 'along'
  | 'open'
  | 'close'
  | 'of'
  | 'in'
  | 'by'
  | 'is'
  | 'have'
  | 'that'
  | 'verb'
  | 'followUp'
  | 'them'
  | 'also'
  | 'change'
  | 'articles'
  // What only tells how the words around it are used.
  | 'determiner'
  | 'subject'
  | 'for'
  | 'serial'
  | 'serials'
  | 'judging'
  | 'receiving'
  // Around names.
  | 'rows'
  | 'aspect'
  | 'extent'
  | 'worth'
  | 'contact'
  | 'everything'
  | 'named'
  | 'distinct'
  | 'each'
  | 'per'

  // Measures.
  | 'howMany'
  | 'howMuch'
  | 'count'
  | 'sum'
  | 'avg'
  | 'median'
  | 'max'
  | 'min'
  | 'times'
  | 'percentage'
  | 'fraction'
  | 'running'
  // Order.
  | 'most'
  | 'fewest'
  | 'common'
  | 'top'
  | 'bottom'
  | 'few'
  | 'sort'
  | 'sortFirst'
  | 'ascending'
  | 'descending'
  | 'alphabetical'
  | 'then'
  // Conditions.
  | '='
  | '<>'
  | '<'
  | '<='
  | '>'
  | '>='
  | 'more'
  | 'less'
  | 'than'
  | 'orMore'
  | 'orLess'
  | 'between'
  | 'from'
  | 'to'
  | 'before'
  | 'after'
  | 'since'
  | 'until'
  | 'contains'
  | 'starts'
  | 'ends'
  | 'fragment'
  | 'missing'
  | 'duplicate'
  | 'present'
  | 'any'
  | 'every'
  | 'aged'
  | 'currency'
  | 'unit'
  | 'true'
  | 'false'
  // Dates.
  | 'this'
  | 'last'
  | 'past'
  | 'next'
  | 'ago'
  | 'recent'
  | 'toDate'
  | 'recurring'

/** An adjective that compares things by one of their columns. */
export interface Grade {
  comparative: string[]
  superlative: string[]
  /** The columns it can mean, likeliest first, each by a word of its name (`@date`: any date) and its sign. */
  scales: [word: string, more: 1 | -1][]
}

export interface NumberLocale {
  decimal: string
  /** Each character that can separate thousands. */
  groups: string
  words: Record<string, number>
  /** Words and suffixes that multiply: `k`, `million`. */
  scales: Record<string, number>
  /** Numbers of times: `twice`. */
  repeats: Record<string, number>
  ordinalSuffixes: string[]
  /** From `first` on. */
  ordinals: string[]
  /** Units of time, in seconds. A column that is named for one can be compared with any. */
  durations: Record<string, number>
}

export interface DateLocale {
  /** Each month's names, January first. */
  months: string[][]
  units: Record<Unit, string[]>
  /** `monthly`. */
  every: Record<Unit, string[]>
  /** Days from today: `yesterday`. */
  days: Record<string, number>
  /** The days of the week, and runs of them, each by its name in the singular. Monday is 1. */
  weekdays: Record<string, number[]>
  cycles: Record<Cycle, string[]>
  /** The names of the first half of a year, and those of the second. */
  halves: string[][]
  /** The letter before a quarter's number: `Q3`. */
  quarterPrefix: string
  /** How `03/04/2024` is read. When absent, only dates that can be read one way are. */
  dayFirst?: boolean
}

/** What the names in a schema mean. Entries are in the singular. */
export interface NameWords {
  abbreviations: Record<string, string>
  /** Words that can stand for one another. */
  synonyms: string[][]
  /** Words that can stand for others, but not the other way round. */
  hints: Record<string, string[]>
  /** Words that can come between those of a name: "date of birth". */
  connectors: string[]
  /** Words of a name that say nothing, so that nobody types them. */
  silent: string[]
  /** Last words of a name that people leave out: `status` for `status_code`. */
  tails: string[]
  /** Words by which a name written without breaks is taken apart: `countryname`. */
  parts: string[]
  /** What turns a word into its opposite: `inactive`. */
  negatingPrefixes: string[]
  /** Words that only seem to have one of those parts. */
  wholes: string[]
  /** Words that make a column an identifier, a label, a yes or no, and so on. */
  marks: Record<
    | 'key'
    | 'label'
    | 'givenName'
    | 'familyName'
    | 'flag'
    | 'year'
    | 'age'
    | 'birth'
    | 'anniversary'
    | 'origin'
    | 'destination'
    | 'percentage'
    | 'moment'
    | 'defining'
    | 'created'
    | 'incidental'
    | 'price'
    | 'pay'
    | 'amount'
    | 'quantity'
    | 'tally'
    | 'person'
    | 'staff'
    | 'description'
    | 'count'
    | 'contact'
    | 'rank'
    | 'rating'
    | 'position'
    | 'additive'
    | 'averaged',
    string[]
  >
  grades: Grade[]
  /** Words for what a column holds as a code: `female` for `F`. */
  codes: { words: string[]; columns: string[]; values: string[] }[]
  /** Words for having none, or some, of what a column counts. */
  stocks: Record<'columns' | 'none' | 'some', string[]>
  /** How text and number columns spell yes. */
  yes: string[]
  /** Questions that ask for a column without naming it: `how old`. */
  questions: Record<string, string[]>
  /** What people do when their row is made: `sign up`. */
  arrivals: string[]
  /** How people say that a row's key leads to one of `superiors`: `reports to`. */
  reporting: Record<'verbs' | 'superiors', string[]>
  /** Business measures that are worked out from a table's amounts, prices and quantities. */
  measures: Record<'revenue' | 'units' | 'bestSelling' | 'worstSelling' | 'headcount' | 'fullName', string[]>
}

/** All that the linker and the grammar know about a language. */
export interface Vocabulary {
  keywords: Record<Role, string[]>
  /** Endings that are words of their own, or none: `n't`, `'s`. */
  contractions: Record<string, string>
  /** Words of the grammar that are worth correcting, since few others are like them. */
  correctable: string[]
  numbers: NumberLocale
  dates: DateLocale
  names: NameWords
  singular(word: string): string
  /** Whether a word can say that something has happened: `shipped`. */
  isParticiple(word: string): boolean
  /** Or that it is happening: `arriving`. */
  isGerund(word: string): boolean
  /** What a word's inflections and derivations share. */
  stem(word: string): string
}

/** A list written as text, so that long ones stay readable. */
export function list(text: string): string[] {
  return text.split(',').map((entry) => entry.trim())
}
