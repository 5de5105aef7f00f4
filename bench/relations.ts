// Hides each database's declared foreign keys, and counts how many of them come back from names alone.
import { withInferredRelations } from '../control-plane/catalog/document/infer.ts'
import { collect } from '../shared/result.ts'
import { withTables } from '../shared/schema/schema.ts'
import { dialects, quoteTable } from '../shared/sql/dialect.ts'
import { halvesOf, share, spiderArguments } from './spider.ts'

const { read, open, showMisses } = spiderArguments('bench/relations.ts')
const signal = new AbortController().signal
const questions = read('spider/questions.jsonl')
const halfOf = halvesOf(questions)

const hidings = {
  'foreign keys hidden': ({ foreignKeys, ...table }) => table,
  'primary keys hidden too': ({ foreignKeys, primaryKey, indexes, ...table }) => table,
}

const relationsOf = ({ schema }) =>
  schema.tables.flatMap(({ name, foreignKeys = [] }) =>
    foreignKeys.map((key) => ({ ...key, from: name, id: `${name}.${key.columns} → ${key.table}.${key.references}` })),
  )

/** Not every true relation is declared. This asks whether the engine would accept it as a foreign key. */
async function holdsInData(engine, { from, columns, table, references }) {
  const [column, key] = [columns[0], references[0]].map(dialects.postgres.identifier)
  const [source, target] = [from, table].map((name) => quoteTable('postgres', name))
  const sql = `SELECT count(*) = count(DISTINCT ${key})
    AND NOT EXISTS (SELECT FROM ${source} WHERE ${column} NOT IN (SELECT ${key} FROM ${target})) FROM ${target}`
  return (await collect(engine.query({ sql }, signal))).rows[0][0]
}

const totals = new Map()
for (const database of new Set(questions.map(({ database }) => database))) {
  const engine = await open(database)
  const document = await engine.describe(signal)
  const declared = new Set(relationsOf(document).map(({ id }) => id))
  for (const [hiding, hide] of Object.entries(hidings)) {
    const label = `${halfOf(database)}, ${hiding}`
    const total = totals.get(label) ?? { declared: 0, inferred: 0, found: 0, sound: 0 }
    totals.set(label, total)
    total.declared += declared.size
    for (const relation of relationsOf(withInferredRelations(withTables(document, document.schema.tables.map(hide))))) {
      const isSound = declared.has(relation.id) || (await holdsInData(engine, relation))
      total.inferred += 1
      total.found += Number(declared.has(relation.id))
      total.sound += Number(isSound)
      if (showMisses && !isSound && halfOf(database) === 'development') console.log(`${database}: ${relation.id}`)
    }
  }
  await engine.close()
}

for (const [label, { declared, inferred, found, sound }] of [...totals].sort()) {
  console.log(`${label}: precision ${share(found, inferred)}, recall ${share(found, declared)}`)
  console.log(`  declared, or holds in the data: ${share(sound, inferred)}`)
}
