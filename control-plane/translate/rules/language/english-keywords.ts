import { list, type Role } from './vocabulary.ts'

/** Verbs that only say that two things belong together. One that could also select rows ("returned") is not here. */
const linkingVerbs =
  list(`belong, belongs, belonging, belonged, own, owns, owned, use, uses, used, using, make, makes, made,
  produce, produces, produced, manufactured, offer, offers, offered, offering, provide, provides, provided, live, lives, lived,
  living, reside, resides, residing, located, situated, based, work, works, worked, working, employ, employs, employed,
  attend, attends, attended, take, takes, took, taken, taking, receive, receives, received, give, gives, get, gets, got, gotten, gave,
  given, involve, involves, involved, involving, participate, participates, participated, participating, play, plays, played,
  playing, write, writes, wrote, written, hold, holds, held, host, hosts, hosted, serve, serves, served, serving, appear,
  appears, appeared, associated, related, linked, connected, assigned, correspond, corresponds, come, comes, came, coming,
  place, places, placed, create, creates, created, contain, contains, contained, containing, include, includes, included,
  including, share, shares, shared, handle, handles, handled, operate, operates, operated, operating, run, runs, teach,
  teaches, taught, teaching, study, studies, studied, studying, speak, speaks, spoke, spoken, perform, performs, performed,
  happen, happens, happened, occur, occurs, occurred, posted, submitted, issued, published, released, found, featured,
  featuring, earned, obtained, supplied, supplies, enrolled, registered, affiliated, possess, possesses, done, generate, generates, generated, prescribe, prescribed,
  stay, stays, stayed, carry, carries, carried, presented, listed, stored, built, build, builds, designed, manage, manages, managed, led, lead, leads, filed, attained, caused, conducted, go, goes, went, visit, visits, visited, collected, covered, manufacturing, invested, originate`)

/** How the answer is to be drawn, which is for whoever draws it and changes no row. */
const drawings = list('a bar, a line, an area, a pie, a scatter, a').flatMap((kind) =>
  list('chart, graph, plot').flatMap((noun) => {
    const drawing = `${kind} ${noun}`
    const bare = kind === 'a' ? [] : [drawing.replace(/^an? /, '')]
    return [drawing, ...bare].flatMap((each) => [`as ${each}`, `in ${each}`, `on ${each}`, `${each} of`, each])
  }),
)

export const keywords: Record<Role, string[]> = {
  noise: [
    ...drawings,
    ...list(`the, a, an, all, all of, any, some, please, me, us, we, i, you, our, my, do, does, did, there, also, their, its, his,
    her, his or her, they, them, it, he, she, this, these, those, such, corresponding, respective, respectively, in total,
    altogether, all together, overall, ever, currently, so far, of all time, all time, listed, recorded, on record, exist, exists,
    existing, database, in the database, in our records, in the records, in the system, in the table, table, either, can, could,
    would, will, kindly, list of, a list of, the results, results, the result, as well, too, at all, possible, the one, ones, on file, and then, finally,
    thanks, thank you, actually, already, still, :, ;`),
  ],
  what: list('what'),
  ask: list(`add, name the, name all, plot the, chart the, visualize, visualise, show, list, give, find, find out, return, display, tell, get, provide, print, compute, calculate, report, fetch,
    retrieve, identify, select, look up, see, know, want, want to see, want to know, like to see, like to know, need, output`),
  which: list('which'),
  who: list('who, whom'),
  stop: ['.', '?', '!'],
  comma: [','],
  and: list('and, &'),
  or: ['or'],
  nor: ['nor'],
  but: list('but, yet, while'),
  both: ['both'],
  not: list(`not, not a single, not one, no, never, without, neither, none of, except, except for, excluding, exclude, other than, outside, outside of, non,
    cannot, lack, lacks, lacking, apart from`),
  along: list(
    'along with, together with, as well as, with their, with its, and their, and its, plus, including their, alongside',
  ),
  open: ['('],
  close: [')'],
  of: list('of, for'),
  in: list('in, at, on, from, to, into, within, inside, among, amongst, across, during, as, about'),
  by: list('by, according to, based on, in terms of'),
  is: list('is, are, was, were, be, been, being'),
  have: list('have, has, had, having, with'),
  that: list('that, whose, where, when'),
  verb: linkingVerbs,
  followUp: list('only, just, now, and, but, what about, how about, same, same for, instead, also, then, ok, okay'),
  recent: list('new'),
  change: list(
    'delete, remove, drop, truncate, erase, update, change, modify, set, insert, create, alter, rename, grant',
  ),
  also: list('also, too, as well, add, and by, split that by, split this by, split it by'),
  articles: list('the, The, a, an, please, Please'),
  them: list('them, those, these, their, they'),

  determiner: list('the, a, an, their, its, his, our, my'),
  subject: list('we, i, they, he, she'),
  for: list('for'),
  serial: list('number, numbers'),
  serials: list('numbers'),
  judging: list('highest, top, best, lowest, worst'),

  rows: list(
    'record, records, row, rows, entry, entries, item, items, member, members, instances, data, event, events',
  ),
  aspect: list('name, names, value, values, level, levels, kind, kinds, type, types, title, titles, status, statuses'),
  extent: list('value, values, amount, amounts, level, levels, figure, figures, size, score'),
  contact: list('number, numbers, address, addresses, information, info'),
  everything:
    list(`everything, information, info, details, detail, all data, all columns, all fields, every column, full details,
    all the data, *`),
  named: list('named, called, titled, entitled, known as'),
  distinct: list('distinct, different, unique, various, distinctive'),
  each: list(`each, every, for each, for every, in each, in every, of each, by each, grouped by, group by, broken down by,
    split by, split that by, split this by, split it by, break that down by, break this down by, break it down by, breakdown by, for different, in different, of different, with different, across different, for each of, for the different, within each, at each, from each, on each, to each`),
  per: ['per'],
  eachOfThem: list(
    'each, each one, each of them, for each, of each, in each, for each of them, for each one, in each one, to each',
  ),

  howMany: list(
    'how many, count, count of, count the number of, count the total number of, count the amount of, count how many',
  ),
  howMuch: list('how much'),
  count: list('number, count, total number, total count, #, amount, quantity, numbers, counts, frequency'),
  sum: list('sum, total, sum total, total sum, combined, summed, cumulative, aggregate, total amount, total value'),
  avg: list('average, avg, mean, on average'),
  max: list('maximum, max, maximal, highest, largest, greatest, biggest, top, best, peak'),
  min: list('minimum, min, minimal, lowest, smallest, least, worst'),
  times: list('times, time, occurrences'),

  most: list('most'),
  fewest: list('fewest, least'),
  common: list('common, commonly, frequent, frequently, often, popular, prevalent, commonly used, frequently used'),
  top: list('top, best, leading'),
  first: list('first'),
  bottom: list('bottom, worst'),
  few: list('a few, first few'),
  sort: list(
    `sort the, sort all, sort, sorted, sorting, order, ordered, ordering, rank, ranked, arrange, arranged, in order, in the order, in sorted order`,
  ),
  sortFirst: list('sort, arrange'),
  ascending: list(`ascending, asc, increasing, ascendingly, from low to high, low to high, lowest first, smallest first,
    from lowest to highest, lowest to highest, from the lowest to the highest, from smallest to largest, from least to greatest,
    from least to most, from small to large, chronological, chronologically`),
  descending:
    list(`descending, desc, decreasing, descendingly, reverse, reversed, from high to low, high to low, highest first, most first,
    largest first, from highest to lowest, highest to lowest, from the highest to the lowest, from largest to smallest,
    from greatest to least, from most to least, from large to small, from best to worst, z to a`),
  alphabetical: list(
    'alphabetical, alphabetically, alphabetic, lexicographical, lexicographic, lexicographically, a to z',
  ),
  then: list('then, and then, and lastly, and finally'),

  '=': list('=, ==, equal, equals, equal to, equals to, exactly, precisely, only, just, same as, the same as'),
  '<>': list('<>, !=, ≠, different from, different than, unequal to'),
  '<': list('<, below, under, beneath'),
  '<=': list('<=, ≤, at most, up to, less than or equal to, a maximum of, at or below'),
  '>': list('>, above, over, exceeding, exceeds, exceed, exceeded, beyond, in excess of'),
  '>=': list('>=, ≥, at least, greater than or equal to, more than or equal to, a minimum of, at or above'),
  more: list('more, greater, higher, larger, bigger, better'),
  less: list('less, fewer, lower, smaller, worse'),
  than: list('than, than that of, than those of'),
  orMore:
    list(`or more, or above, or higher, or greater, or over, or larger, and above, and over, and up, or later, or after,
    or older, onwards, +`),
  orLess: list(
    'or less, or fewer, or below, or lower, or under, or smaller, and below, and under, or earlier, or before, or younger',
  ),
  between: list('between, in the range, in the range of, ranging from'),
  from: ['from'],
  to: list('to, through, until, till, -, –'),
  before: list('before, prior to, earlier than'),
  after: list('after, later than'),
  since: list('since, on or after, in or after, starting, starting from, starting in'),
  until: list('until, till, through, up to, on or before, in or before, by'),
  contains:
    list(`contain, contains, containing, contained, include, includes, including, like, matching, matches, mention, mentions,
    mentioning`),
  starts: list(`start with, starts with, starting with, started with, begin with, begins with, beginning with, prefix`),
  ends: list('end with, ends with, ending with, ended with, ends in, ending in, end in, suffix'),
  fragment: list('substring, word, letter, string, text, phrase, character, term, letters'),
  missing: list('missing, null, empty, blank, unknown, unset, absent'),
  present: list('set, known, present, filled in, specified'),
  any: list('any, some, at least one'),
  every: list('all, every'),
  aged: ['aged'],
  currency: list('dollar, dollars, usd, euro, euros, eur, bucks, gbp'),
  unit: list('years old, years of age, units, points, percent, %'),
  true: list('true, yes'),
  false: list('false, no'),

  this: list('this, current'),
  last: list('last, previous, prior'),
  past: list('past'),
  next: list('next, coming'),
  ago: list('ago'),
  toDate: list('to date'),
  recurring: list('a, any, every'),
}
