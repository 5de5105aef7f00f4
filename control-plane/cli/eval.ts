import { appendFileSync, statSync, writeFileSync } from 'node:fs'
import { InvalidArgumentError, Option, type Command } from 'commander'
import { PosternError } from '../../shared/errors.ts'
import { fileFailure } from '../../shared/text-file.ts'
import { connect } from './connect.ts'
import type { Attempt, Choice } from './eval/attempt.ts'
import { readCases, type Case } from './eval/cases.ts'
import { attemptAll, requireReady } from './eval/run.ts'
import { formatSummary, percent, summarize, type Summary } from './eval/summary.ts'
import { integer } from './options.ts'
import { printJson, prose } from './print.ts'

interface Options extends Choice {
  database?: string[]
  concurrency: number
  misses?: string
  json?: boolean
  minRight?: number
  minPrecision?: number
}

export function addEval(program: Command): void {
  program
    .command('eval')
    .description('Score the translation of questions whose answers are known')
    .argument('<file>', 'JSON Lines: {database, question} with rows, sql or unanswerable')
    .option('-d, --database <name>', 'only its questions (repeatable)', (name, names: string[] = []) => [
      ...names,
      name,
    ])
    .addOption(new Option('--translator <name>', 'who writes the SQL').choices(['auto', 'rules', 'model']))
    .option('--provider <name>', "the model's provider")
    .option('--model <name>', 'the model')
    .option('--concurrency <n>', 'questions at once', integer(1, 64), 4)
    .option('--misses <file>', 'write the questions that were not right, as JSON Lines')
    .option('--min-right <share>', 'fail if fewer of the questions are right, as 80% or 0.8', share)
    .option('--min-precision <share>', 'fail if fewer of the answers are right', share)
    .option('--json', 'print JSON')
    .action(evaluate)
}

async function evaluate(file: string, options: Options): Promise<void> {
  const { translator, provider, model, concurrency } = options
  const cases = only(options.database, readCases(file))
  const client = connect()
  await requireReady(client, cases)
  const writeMiss = options.misses === undefined ? undefined : openMisses(options.misses, file)
  const faults = new Set<string>()
  function onAttempt(given: Case, attempt: Attempt) {
    if (!attempt.right) writeMiss?.(given, attempt)
    if (attempt.outcome !== 'failed' || !attempt.error || faults.has(attempt.error.code)) return
    faults.add(attempt.error.code)
    console.error(`Line ${given.line} failed: ${prose(attempt.error.message)}`)
  }

  const choice = { translator, provider, model }
  const summary = summarize(await attemptAll(client, cases, { choice, concurrency, onAttempt }))
  const shortfalls = shortfallsOf(summary, options)
  if (options.json) printJson({ ...summary, passed: shortfalls.length === 0 })
  else console.log(formatSummary(summary))
  if (shortfalls.length > 0) throw new Error(shortfalls.join(' '))
}

function only(databases: string[] | undefined, cases: Case[]): Case[] {
  const stray = databases?.find((name) => !cases.some(({ database }) => database === name))
  if (stray !== undefined) throw new PosternError('invalid_request', `No question is about the database "${stray}".`)
  return cases.filter(({ database }) => databases?.includes(database) ?? true)
}

/** Each line is the question's own with the attempt added, so the file can be evaluated again. */
function openMisses(path: string, questionsPath: string) {
  try {
    const [target, source] = [statSync(path, { throwIfNoEntry: false }), statSync(questionsPath)]
    if (target?.ino === source.ino && target.dev === source.dev) throw new Error('it holds the questions')
    writeFileSync(path, '')
  } catch (error) {
    throw new PosternError('invalid_request', `Cannot write the misses to ${path}: ${fileFailure(error)}.`)
  }
  return (given: Case, { outcome, answer, error }: Attempt) =>
    appendFileSync(path, `${JSON.stringify({ ...given, outcome, answer, error })}\n`)
}

function shortfallsOf(
  { questions, failed, accuracy, precision }: Summary,
  { minRight = 0, minPrecision = 0 }: Options,
) {
  const below = (what: string, share: number, least: number) =>
    share < least ? [`${percent(share)} of the ${what} are right, below the ${percent(least)} required.`] : []
  return [
    ...(failed === questions ? ['No question could be scored.'] : []),
    ...below('questions', accuracy, minRight),
    ...below('answers', precision ?? 0, minPrecision),
  ]
}

/** Reading `0.8` as 0.8% would make a check that cannot fail. */
function share(text: string): number {
  const [, digits, sign] = /^(\d*\.?\d+)(%?)$/.exec(text) ?? []
  const number = Number(digits)
  if (number <= 100) return sign || number > 1 ? number / 100 : number
  throw new InvalidArgumentError('It must be a share, such as 80% or 0.8.')
}
