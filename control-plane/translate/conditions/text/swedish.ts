import { english } from '../../rules/language/english.ts'
import { list, type Role, type Vocabulary } from '../../rules/language/vocabulary.ts'
import { fold } from '../../rules/language/words.ts'

const words: Partial<Record<Role, string[]>> = {
  noise: list('jag, vi, vill, ha, ska, skall, måste, bör, vara, att, den, det, de, en, ett, alla, tack, gärna, med'),
  articles: list('den, det, de'),
  and: list('och, samt'),
  or: list('eller'),
  but: list('men'),
  not: list('inte, ej, icke, utan, utom, förutom, varken'),
  is: list('är, var'),
  that: list('som, där, vars'),
  of: list('av, för, i, på'),
  in: list('om'),
  named: list('heter, kallad, vid namn'),
  '=': list('lika med, lika, exakt, precis'),
  '<>': list('skilt från, skild från, annat än, annan än'),
  '<': list('under'),
  '<=': list('högst, max, maximalt, upp till, som mest, mindre än eller lika med'),
  '>': list('över'),
  '>=': list('minst, från, som minst, större än eller lika med, mer än eller lika med'),
  more: list('mer, mera, större, högre, fler'),
  less: list('mindre, lägre, färre'),
  than: list('än'),
  orMore: list('eller mer, eller fler, eller högre, eller över, eller senare, och uppåt'),
  orLess: list('eller mindre, eller färre, eller lägre, eller under, eller tidigare, och nedåt'),
  between: list('mellan'),
  from: list('från'),
  to: list('till'),
  before: list('före, innan, tidigare än'),
  after: list('efter, senare än'),
  since: list('sedan, från och med, tidigast'),
  until: list('tills, till och med, fram till, senast'),
  contains: list('innehåller'),
  starts: list('börjar med, börjar på'),
  ends: list('slutar med, slutar på'),
  missing: list('saknas, tom, tomt'),
  this: list('denna, detta, den här, det här, i'),
  last: list('förra, föregående'),
  past: list('senaste'),
  next: list('nästa, kommande, inom'),
  ago: list('sedan, sen'),
}

const keywords = { ...english.keywords }
for (const role of Object.keys(keywords).filter((role): role is Role => role in keywords)) {
  keywords[role] = [...(words[role] ?? []), ...keywords[role].filter((sign) => !/\p{L}/u.test(sign))]
}

/** Words are looked up without their accents. */
const folded = (entries: [string, number][]) => Object.fromEntries(entries.map(([word, value]) => [fold(word), value]))

const units = list(`noll, ett, två, tre, fyra, fem, sex, sju, åtta, nio, tio, elva, tolv, tretton, fjorton, femton,
  sexton, sjutton, arton, nitton`)
const tens = list('tjugo, trettio, fyrtio, femtio, sextio, sjuttio, åttio, nittio')
const digits = units.slice(1, 10)
const months = list('januari, februari, mars, april, maj, juni, juli, augusti, september, oktober, november, december')

const { marks } = english.names
const grade = (comparative: string, scales: string, more: 1 | -1) => ({
  comparative: list(comparative),
  superlative: [],
  scales: list(scales).map((word): [string, 1 | -1] => [word, more]),
})

/** Swedish for conditions. What it knows of names builds on English, which most keys are written in. */
export const swedish: Vocabulary = {
  ...english,
  keywords,
  contractions: {},
  numbers: {
    ...english.numbers,
    decimal: ',',
    groups: ' \u00a0',
    words: folded([
      ['en', 1],
      ...units.map((word, value): [string, number] => [word, value]),
      // Swedish writes a number as one word: tjugofem, tvåhundra.
      ...tens.flatMap((ten, index) =>
        ['', ...digits].map((digit, value): [string, number] => [ten + digit, 20 + 10 * index + value]),
      ),
      ...digits.flatMap((digit, index): [string, number][] => [
        [`${digit}hundra`, 100 * (index + 1)],
        [`${digit}tusen`, 1000 * (index + 1)],
      ]),
    ]),
    scales: { dussin: 12, hundra: 100, k: 1e3, tusen: 1e3, miljon: 1e6, miljoner: 1e6, miljard: 1e9, miljarder: 1e9 },
    repeats: {},
    ordinals: [],
    ordinalSuffixes: list('a, e'),
  },
  dates: {
    ...english.dates,
    months: months.map((month) => [month, month.slice(0, 3)]),
    units: {
      day: list('dag, dagen, dagar, dagarna, dygn'),
      week: list('vecka, veckan, veckor, veckorna'),
      month: list('månad, månaden, månader, månaderna'),
      quarter: list('kvartal, kvartalet, kvartalen'),
      year: list('år, året, åren'),
    },
    every: { day: [], week: [], month: [], quarter: [], year: [] },
    days: { idag: 0, igar: -1, forrgar: -2, imorgon: 1, overmorgon: 2 },
    dayFirst: true,
  },
  names: {
    ...english.names,
    marks: {
      ...marks,
      price: [...marks.price, 'pris', 'kostnad'].flatMap((word) => [word, english.singular(word)]),
      age: [...marks.age, 'alder'],
      label: [...marks.label, 'namn', 'titel'],
    },
    grades: [
      grade('dyrare', `price, cost, ${english.singular('pris')}`, 1),
      grade('billigare', `price, cost, ${english.singular('pris')}`, -1),
      grade('äldre', 'age, alder', 1),
      grade('yngre', 'age, alder', -1),
    ],
  },
}
