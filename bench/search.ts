// How often table search has every table that a question needs in its top 10, and how its time grows with the schema.
import MiniSearch from 'minisearch'
import { searchTables } from '../control-plane/catalog/search/search.ts'
import { termOf, wordsOf } from '../control-plane/catalog/search/terms.ts'
import { cpuMs, halvesOf, share, spiderArguments } from './spider.ts'

const { read, open } = spiderArguments('bench/search.ts')
const engine = open('spider_all')
const schema = await engine.describe(new AbortController().signal)
await engine.close()
const { tables } = schema.schema
const questions = read('spider/questions.jsonl')
const halfOf = halvesOf(questions)

const plain = new MiniSearch({ fields: ['text'], tokenize: wordsOf, processTerm: termOf })
plain.addAll(tables.map(({ name, fields }) => ({ id: name, text: [name, ...fields.map((it) => it.name)].join(' ') })))
const searches = {
  Postern: (question) => searchTables(schema, question, { limit: 10 }).map(({ table }) => table),
  'plain BM25': (question) =>
    plain
      .search(question)
      .slice(0, 10)
      .map(({ id }) => id),
}

function recall(lines) {
  const rateOf = (search) => {
    const isComplete = ({ database, question, tables: needed }) => {
      const found = search(question)
      return needed.every((table) => found.includes(`${database}.${table}`))
    }
    return share(lines.filter(isComplete).length, lines.length)
  }
  return Object.fromEntries(Object.entries(searches).map(([name, search]) => [name, rateOf(search)]))
}

console.table({
  development: recall(questions.filter(({ database }) => halfOf(database) === 'development')),
  'held out': recall(questions.filter(({ database }) => halfOf(database) === 'held out')),
  all: recall(questions),
})

/** Copies of the tables in further namespaces. It is the hard case: each word is in ten times as many tables. */
function schemaOf(size: number) {
  const copies = Array.from({ length: size }, (_, at) => {
    const table = tables[at % tables.length]
    const rename = (name) => `c${Math.floor(at / tables.length)}_${name}`
    const foreignKeys = table.foreignKeys?.map((key) => ({ ...key, table: rename(key.table) }))
    return { ...table, name: rename(table.name), foreignKeys }
  })
  return { ...schema, schema: { tables: copies } }
}

async function timings(size: number) {
  const sized = schemaOf(size)
  const first = await cpuMs(() => searchTables(sized, 'customers', { limit: 10 }))
  const all = await cpuMs(() => questions.forEach(({ question }) => searchTables(sized, question, { limit: 10 })))
  return { 'first search, with indexing': first, 'each later search': all / questions.length }
}

const [small, large] = [await timings(500), await timings(5000)]
const row = (work: string) => ({
  '500 tables, CPU ms': small[work].toFixed(2),
  '5,000 tables': large[work].toFixed(2),
  ratio: (large[work] / small[work]).toFixed(1),
})
console.table(Object.fromEntries(Object.keys(small).map((work) => [work, row(work)])))
