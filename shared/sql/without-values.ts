/** The words of the three engines' complaints about SQL. */
const vocabulary = new Set(
  `a add aggregate aggregated aggregates alias allowed ambiguous an and any appear are argument arguments array as at be
  been bigint bool boolean by call calls can cannot cast casts character clause column columns compare condition contain
  convert correlated could date datetime decimal denied determine did different distinct division do does double each element entry enum
  error exist expected explicit expression expressions failed field filter float float64 for format found from function
  functions given group grouped has have hint identifier illegal in input int int64 integer interval invalid is join json
  jsonb keys list literal match matched matches matching mean meant might missing more must name near need neither
  nested no nor not null number numeric of on one only operator or order out over overflow parameter parse partition perhaps
  permission precision query range real reference references relation requires resolved returned row rows same scalar
  scope select signature signatures smallint specified string subquery supported supertype syntax table text than the
  there time timestamp to type types under union unique unknown unrecognized unsupported used uuid value varying where
  which window with without you zero zone`.split(/\s+/),
)

/**
 * Keeps only what is known to be no value: a quotation that the SQL holds too, and words of the SQL or of the
 * vocabulary. Engines do not always quote a value, so looking for the values instead would miss some.
 */
export function withoutValues(message: string, sql: string): string {
  const written = sql.toLowerCase()
  const word = /[\p{L}\p{M}\p{N}\p{So}_]+/gu
  const own = new Set(written.match(word))
  const isSafe = (text: string) => own.has(text.toLowerCase()) || vocabulary.has(text.toLowerCase())
  return message
    .replace(/"([^"]*)"|'([^']*)'/g, (quotation) => {
      const isOwn = quotation
        .toLowerCase()
        .match(word)
        ?.every((text) => own.has(text))
      return isOwn ? quotation : '…'
    })
    .replace(word, (text) => (isSafe(text) ? text : '…'))
    .replace(/…(?:[^\p{L}\p{N}]*…)+/gu, '…')
}
