// How many of the values that questions name the index finds, and what it costs on a large database. Needs --expose-gc.
import { createValueIndex } from '../shared/values/index.ts'
import { cpuMs, halvesOf, share, spiderArguments } from './spider.ts'

const { read, open, showMisses } = spiderArguments('bench/values.ts')
const signal = new AbortController().signal
const questions = read('spider/questions.jsonl')
const halfOf = halvesOf(questions)

/** The texts that the reference SQL compares a column with. */
const literalsOf = (sql: string) => Array.from(sql.matchAll(/= *'([^']*[a-z][^']*)'/gi), ([, text]) => text)

const trials = []
for (const database of new Set(questions.map(({ database }) => database))) {
  const engine = open(database)
  const index = createValueIndex(engine, { waitMs: 60_000 })
  const finds = async (text, value) =>
    (await index.matchValues({ text, tables: [] }, signal)).matches.some((match) => match.value === value)
  for (const { question, reference } of questions.filter((line) => line.database === database)) {
    // Only a value that the database holds can be found, whatever the question says.
    for (const value of literalsOf(reference)) {
      if (!(await finds(value, value))) continue
      const middle = Math.floor(value.length / 2)
      const canSlip = value.length >= 5 && question.includes(value) && /[a-z]/i.test(value[middle])
      const slipped = question.replace(value, value.slice(0, middle) + value.slice(middle + 1))
      const trial = { found: await finds(question, value), despiteSlip: canSlip ? await finds(slipped, value) : null }
      trials.push({ ...trial, half: halfOf(database) })
      if (showMisses && !trial.found && halfOf(database) === 'development') console.log(`${value}: ${question}`)
    }
  }
  index.close()
  await engine.close()
}

const rate = (outcomes) => share(outcomes.filter(Boolean).length, outcomes.filter((it) => it !== null).length)
const recall = (half: string) => {
  const chosen = trials.filter((trial) => trial.half === half)
  return {
    found: rate(chosen.map((it) => it.found)),
    'with a letter dropped': rate(chosen.map((it) => it.despiteSlip)),
  }
}
console.table({ development: recall('development'), 'held out': recall('held out') })

/** Tables of 1,000 rows, each row with one of five states and a name of its own: far more than the budget holds. */
function sourceOf(size: number) {
  const fields = ['state', 'name'].map((name) => ({ name, type: 'string' }))
  const tables = Array.from({ length: size }, (_, at) => ({ name: `t${at}`, typing: 'strict', fields }))
  const word = (seed: number) => (Math.imul(seed, 2654435761) >>> 0).toString(26).replace(/\d/g, (d) => 'qrstuvwxyz'[d])
  return {
    describe: async () => ({ default_engine: { type: 'postgres' }, schema: { tables } }),
    async *sample({ table, limit }) {
      const count = Math.min(limit, 1000)
      const line = (_, row) => `["state ${row % 5}","${word(row + 1)} ${word(table.slice(1) * 1000 + row)}"]\n`
      yield { type: 'rows', bytes: Buffer.from(Array.from({ length: count }, line).join('')), count }
      yield { type: 'end', rowCount: count, truncated: count < 1000, stats: {} }
    },
  }
}

function heldMiB(): number {
  globalThis.gc()
  globalThis.gc()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return (heapUsed + arrayBuffers) / 2 ** 20
}

async function costs(size: number) {
  const before = heldMiB()
  const index = createValueIndex(sourceOf(size), { waitMs: 600_000, staleMs: Infinity })
  const match = (text: string) => index.matchValues({ text, tables: [] }, signal)
  await match('')
  const memory = heldMiB() - before
  const texts = questions.slice(0, 100).map(({ question }) => question)
  const usual = await cpuMs(async () => {
    for (const text of texts) await match(text)
  })
  const longest = await cpuMs(() => match(texts.join(' ').slice(0, 4000)))
  index.close()
  return {
    'MiB held, of 32': memory.toFixed(1),
    'a question, CPU ms': (usual / texts.length).toFixed(1),
    '4,000 characters': longest.toFixed(1),
  }
}
console.table({ '500 tables': await costs(500), '5,000 tables': await costs(5000) })
