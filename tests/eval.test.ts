import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { draft, startModel } from './support/model.ts'
import { createDatabase } from './support/postgres.ts'
import { startCommand, temporaryFolder } from './support/processes.ts'
import { adminKey } from './support/programs.ts'
import { startStack } from './support/stack.ts'

const count = { database: 'zoo', question: 'How many animals are there?' }
const nonsense = { database: 'zoo', question: 'Who composed the loudest symphony?' }
const questions = [
  { ...count, rows: [[2]] },
  { ...count, sql: ['SELECT 7', 'SELECT count(*) FROM animals'] },
  { ...nonsense, unanswerable: true },
  { ...count, rows: [[3]], note: 'kept' },
  { ...nonsense, rows: [[1]] },
]
const jsonLines = (lines) => lines.map((line) => JSON.stringify(line)).join('\n')

let stack, model
beforeAll(async () => {
  model = await startModel()
  const zoo = await createDatabase("CREATE TABLE animals (name text); INSERT INTO animals VALUES ('Yak'), ('Emu')")
  stack = await startStack({ databases: { zoo }, env: model.env })
})
afterAll(() => model.stop())

function evaluate(content, ...args) {
  const cwd = temporaryFolder()
  writeFileSync(join(cwd, 'questions.jsonl'), Array.isArray(content) ? jsonLines(content) : content)
  const env = { POSTERN_URL: stack.plane.url, POSTERN_API_KEY: adminKey }
  const { exited } = startCommand('postern', ['eval', 'questions.jsonl', '--translator', 'rules', ...args], {
    env,
    cwd,
  })
  return exited.then((result) => ({ ...result, read: (name) => readFileSync(join(cwd, name), 'utf8') }))
}

test('scores rows, references and refusals, and writes the misses', async () => {
  const { code, stdout, stderr, read } = await evaluate(questions, '--json', '--misses', 'out', '--concurrency', '1')
  expect(code).toBe(0)
  expect(stderr).toContain('5 of 5')
  expect(JSON.parse(stdout)).toMatchObject({ questions: 5, answered: 3, right: 3, wrong: 1, refused: 2, failed: 0 })
  expect(
    read('out')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { line: 4, note: 'kept', outcome: 'answered', answer: { rows: [[2]] } },
    { line: 5, outcome: 'refused', error: { code: 'not_understood' } },
  ])
})

test('reads a file saved on Windows, and fails only below a threshold', async () => {
  const saved = Buffer.from(`\ufeff${jsonLines(questions).replaceAll('\n', '\r\n\r\n')}\r\n`, 'utf16le')
  expect(await evaluate(saved, '--min-right', '60%')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/Right +3/),
  })
  expect(await evaluate(saved, '--min-precision', '0.7')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('66.7%'),
  })
})

test("counts a model's tokens afresh each time, and gives it the line's instructions", async () => {
  model.script(draft('SELECT count(*) FROM animals'))
  const line = { ...questions[0], instructions: 'Count every species.' }
  const { stdout } = await evaluate([line, line], '--translator', 'model', '--concurrency', '1', '--json')
  expect(JSON.parse(stdout)).toMatchObject({ right: 2, tokens: { input: 200, output: 20 } })
  expect(model.requests[0].prompt).toContain('Count every species.')
})

test('takes neither a model that is down for a refusal, nor a broken reference for a wrong answer', async () => {
  model.script({ status: 401, error: 'No.' })
  const down = await evaluate([questions[2]], '--translator', 'model', '--json')
  const broken = await evaluate([{ ...count, sql: 'SELECT nothing' }], '--json')
  for (const { code, stdout } of [down, broken]) {
    expect([code, JSON.parse(stdout)]).toMatchObject([1, { right: 0, wrong: 0, failed: 1 }])
  }
})

test('stops at a database that does not exist, unless it is filtered out', async () => {
  const lines = [questions[0], { ...questions[0], database: 'farm' }]
  expect(await evaluate(lines)).toMatchObject({ code: 2, stderr: expect.stringContaining('"farm"') })
  expect((await evaluate(lines, '-d', 'zoo')).stdout).toMatch(/Questions +1/)
})

test.each(['{"database": "zoo",', JSON.stringify(count)])('names the line of %s', async (line) => {
  const result = await evaluate(`${jsonLines([questions[0]])}\n\n${line}`)
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('line 3') })
})

test('never writes the misses over the questions', async () => {
  const { code, read } = await evaluate(questions, '--misses', './questions.jsonl')
  expect([code, read('questions.jsonl')]).toEqual([2, jsonLines(questions)])
})
