// How well the checks tell recorded model answers that are wrong from those that are right.
import { createValueIndex } from '../shared/values/index.ts'
import { checkSql } from '../control-plane/translate/check/check.ts'
import { halvesOf, share, spiderArguments } from './spider.ts'

const { read, open, showMisses } = spiderArguments('bench/lints.ts')
const signal = new AbortController().signal
const answers = read('spider/model-answers.jsonl')
const halfOf = halvesOf(answers)

const results = []
for (const database of new Set(answers.map(({ database }) => database))) {
  const engine = open(database)
  const schema = await engine.describe(signal)
  const operations = createValueIndex(engine)
  for (const answer of answers.filter((answer) => answer.database === database)) {
    const check = await checkSql(answer.sql, { engine: 'postgres', schema, operations }, signal)
    const offline = await checkSql(answer.sql, { engine: 'postgres', schema }, signal)
    results.push({ ...answer, ...check, offline, half: halfOf(database) })
  }
  operations.close()
  await engine.close()
}

const rate = (lines, outcomes: string[], test) => {
  const chosen = lines.filter(({ outcome }) => outcomes.includes(outcome))
  return share(chosen.filter(test).length, chosen.length)
}
const warned = ({ warnings }) => warnings.length > 0
const failed = ({ errors }) => errors.length > 0
const summarize = (lines) => ({
  'wrong, warned': rate(lines, ['wrong'], warned),
  'right, warned': rate(lines, ['right'], warned),
  'runs, error': rate(lines, ['right', 'wrong'], failed),
  'fails, error': rate(lines, ['fails'], failed),
})
const development = results.filter(({ half }) => half === 'development')
console.table({
  development: summarize(development),
  'held out': summarize(results.filter(({ half }) => half === 'held out')),
  all: summarize(results),
  'all, with no agent': summarize(results.map((result) => ({ ...result, ...result.offline }))),
})

const codes = new Set(development.flatMap(({ warnings }) => warnings.map(({ code }) => code)))
const count = (code: string, outcome: string) =>
  development.filter((line) => line.outcome === outcome && line.warnings.some((it) => it.code === code)).length
console.log('By lint, on the development half:')
console.table([...codes].map((code) => ({ code, wrong: count(code, 'wrong'), right: count(code, 'right') })))

for (const { outcome, sql, errors, warnings } of showMisses ? development : []) {
  const notices = { right: [...errors, ...warnings], wrong: errors, fails: [] }[outcome]
  if (notices.length > 0) console.log(`${outcome}: ${sql}\n  ${notices.map(({ message }) => message).join('\n  ')}`)
}
