import { english } from '../../rules/language/english.ts'
import { list, type Role, type Vocabulary } from '../../rules/language/vocabulary.ts'
import type { DescribedField, LanguageCode } from './described.ts'
import { swedish } from './swedish.ts'

export interface Language {
  code: LanguageCode
  vocabulary: Vocabulary
  /** What inflection adds to a word, which is no misspelling of it. */
  endings: string[]
  /** What is suggested after a field. */
  operators: Record<DescribedField['domain'], string[]>
  /** What is suggested after a condition, or part of one. */
  joiners: string[]
}

/** Prices are written in any currency, whatever the language. */
const currency = [...english.keywords.currency, ...list('kr, krona, kronor, sek, spänn, pound, pounds')]

function amended(vocabulary: Vocabulary, keywords: Partial<Record<Role, string[]>>): Vocabulary {
  return { ...vocabulary, keywords: { ...vocabulary.keywords, currency, ...keywords } }
}

const { keywords } = english

export const languages: [Language, Language] = [
  {
    code: 'EN',
    // A search box takes wishes rather than questions: "I want the price to be under 10".
    vocabulary: amended(english, {
      noise: [...keywords.noise, ...list('be, should, must, want, need, like, with')],
      is: list('is, are, was, were'),
      in: list('in, at, on, during'),
      or: [...keywords.or, ...keywords.nor],
      nor: [],
      next: [...keywords.next, 'within'],
      contains: keywords.contains.filter((word) => word !== 'like'),
      '<=': [...keywords['<='], 'max', 'maximum'],
      '>=': [...keywords['>='], 'min', 'minimum', 'from'],
    }),
    endings: list('s, es'),
    operators: {
      NUMBER: list('less than, greater than, at least, at most, between, equal to'),
      DATE: list('before, after, between, equal to'),
      TEXT: list('equal to'),
      ENUM: list('equal to, not'),
    },
    joiners: list('and, or, than'),
  },
  {
    code: 'SV',
    vocabulary: amended(swedish, {}),
    endings: list('a, t, n, en, et, er, ar, or, na, erna, arna'),
    operators: {
      NUMBER: list('mindre än, större än, minst, högst, mellan, lika med'),
      DATE: list('före, efter, mellan, lika med'),
      TEXT: list('lika med'),
      ENUM: list('lika med, inte'),
    },
    joiners: list('och, eller, än'),
  },
]
