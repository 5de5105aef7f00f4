// How many questions the rules translator answers, how many of those are right, and how long it takes.
import { createValueIndex } from '../shared/values/index.ts'
import { withInferredRelations } from '../control-plane/catalog/document/infer.ts'
import { isRight, withNumbers } from '../control-plane/cli/eval/score.ts'
import { rulesTranslator } from '../control-plane/translate/rules/translator.ts'
import { collect } from '../shared/result.ts'
import { noKnowledge } from '../shared/schema/knowledge.ts'
import { cpuMs, halvesOf, share, spiderArguments } from './spider.ts'

const { read, open, showMisses } = spiderArguments('bench/rules.ts')
const signal = new AbortController().signal
const files = ['spider/questions', 'spider/reworded', 'defog/questions', 'defog/unanswerable']
const lines = files.flatMap((file) => read(`${file}.jsonl`).map((line) => ({ ...line, file })))

const halves = Object.fromEntries(
  ['spider', 'defog'].map((source) => [source, halvesOf(read(`${source}/questions.jsonl`), 'first')]),
)

const contextOf = (question: string, schema, values) => ({
  question,
  schema,
  knowledge: noKnowledge,
  tables: schema.schema.tables,
  values,
  samples: new Map(),
  history: [],
  today: new Date().toISOString().slice(0, 10),
  timeZone: 'UTC',
  allowClarification: false,
  rejected: [],
})

async function answersRightly(line, sql: string, engine): Promise<boolean> {
  const rowsOf = (query: string) => collect(engine.query({ sql: query }, signal))
  const answer = await rowsOf(sql)
  const expected = line.rows ? [line.rows] : (await Promise.all((line.sql ?? []).map(rowsOf))).map(withNumbers)
  return expected.some((rows) => isRight(rows, answer, line))
}

const results = []
for (const database of new Set(lines.map((line) => line.database))) {
  const engine = open(database)
  const schema = withInferredRelations(await engine.describe(signal))
  const index = createValueIndex(engine, { waitMs: 60_000 })
  for (const line of lines.filter((each) => each.database === database)) {
    const context = contextOf(
      line.question,
      schema,
      await index.matchValues({ text: line.question, tables: [] }, signal),
    )
    const outcome = await rulesTranslator.translate(context, signal)
    const sql = outcome.type === 'draft' ? outcome.queries[0].sql : undefined
    const right = sql !== undefined && (await answersRightly(line, sql, engine))
    results.push({ ...line, context, answer: sql, right, half: halves[line.file.split('/')[0]](database) })
  }
  index.close()
  await engine.close()
}

console.table(
  files.flatMap((file) =>
    ['development', 'held out'].map((half) => {
      const asked = results.filter((result) => result.file === file && result.half === half)
      const answered = asked.filter(({ answer }) => answer)
      const right = answered.filter((result) => result.right)
      return {
        file,
        half,
        answered: share(answered.length, asked.length),
        right: answered.length > 0 ? share(right.length, answered.length) : '',
      }
    }),
  ),
)
if (showMisses) {
  for (const { half, answer, right, database, question } of results) {
    if (half === 'development' && answer && !right) console.log(`${database}: ${question}\n${answer}\n`)
  }
}

async function timesOf(contexts): Promise<number[]> {
  const times = []
  for (const context of contexts) times.push(await cpuMs(() => rulesTranslator.translate(context, signal)))
  return times.sort((a, b) => a - b)
}

/** Each database as a schema of its own, repeated until there are 5,000 tables. Its first copy keeps its names. */
function enlarge({ schema, default_engine }, filler) {
  const renamed = (table, copy: number) => ({
    ...table,
    name: `copy${copy}.${table.name}`,
    foreignKeys: table.foreignKeys?.map((key) => ({ ...key, table: `copy${copy}.${key.table}` })),
  })
  const tables = [...schema.tables]
  for (let copy = 0; tables.length < 5000; copy++)
    tables.push(...filler[copy % filler.length].map((table) => renamed(table, copy)))
  return { default_engine, schema: { tables } }
}

const contexts = results.filter(({ file }) => file === files[0]).map(({ context }) => context)
const schemas = [...new Set(contexts.map(({ schema }) => schema))]
const sample = schemas.filter((_, index) => index % 8 === 0)
const large = new Map(
  sample.map((schema) => [
    schema,
    enlarge(
      schema,
      schemas.filter((other) => other !== schema).map((other) => other.schema.tables),
    ),
  ]),
)
const small = contexts.filter(({ schema }) => large.has(schema))
// The 30 tables that a search would put first: the database's own, then strangers.
const enlarged = small.map((context) => ({
  ...context,
  schema: large.get(context.schema),
  tables: large.get(context.schema).schema.tables.slice(0, 30),
}))

/** Real questions run together, up to a number of characters. */
const runOn = (length: number) =>
  schemas.map((schema) => {
    const own = contexts.filter((context) => context.schema === schema)
    const question = `${own.map((context) => context.question).join(' and ')} and `.repeat(40).slice(0, length)
    return { ...own[0], question }
  })

const median = (times: number[]) => times[times.length >> 1]
const baseline = median(await timesOf(small))
const rows = {
  'all questions': contexts,
  'on 5,000 tables': enlarged,
  '500 characters': runOn(500),
  '4,000 characters': runOn(4000),
}
for (const [name, chosen] of Object.entries(rows)) {
  const times = await timesOf(chosen)
  rows[name] = {
    'median CPU ms': median(times).toFixed(1),
    'slowest ms': times.at(-1).toFixed(0),
    'times the small schemas': (median(times) / baseline).toFixed(1),
  }
}
console.table(rows)
