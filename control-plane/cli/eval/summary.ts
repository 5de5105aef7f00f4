import type { Attempt } from './attempt.ts'

export type Summary = ReturnType<typeof summarize>

export function summarize(attempts: Attempt[]) {
  const count = (test: (attempt: Attempt) => boolean) => attempts.filter(test).length
  const total = (tokens: 'inputTokens' | 'outputTokens') =>
    attempts.reduce((sum, { usage }) => sum + (usage?.[tokens] ?? 0), 0)
  const answered = count(({ outcome }) => outcome === 'answered')
  const wrong = count(({ outcome, right }) => outcome === 'answered' && !right)
  const right = count(({ right }) => right)
  const latencies = attempts.flatMap(({ latencyMs }) => latencyMs ?? []).sort((a, b) => a - b)
  const percentile = (share: number) => Math.round(latencies[Math.ceil(share * latencies.length) - 1] ?? 0)
  return {
    questions: attempts.length,
    answered,
    right,
    wrong,
    refused: count(({ outcome }) => outcome === 'refused'),
    failed: count(({ outcome }) => outcome === 'failed'),
    accuracy: right / attempts.length,
    precision: answered > 0 ? (answered - wrong) / answered : null,
    translators: {
      rules: count(({ answer }) => answer?.translator === 'rules'),
      model: count(({ answer }) => answer?.translator === 'model'),
    },
    latencyMs: { median: percentile(0.5), p95: percentile(0.95) },
    tokens: { input: total('inputTokens'), output: total('outputTokens') },
  }
}

export const percent = (share: number) => `${(100 * share).toFixed(1)}%`

export function formatSummary(summary: Summary): string {
  const { questions, precision, translators, latencyMs, tokens } = summary
  const part = (count: number) => `${count} (${percent(count / questions)})`
  const lines = {
    Questions: questions,
    Answered: `${part(summary.answered)}: ${translators.rules} by the rules, ${translators.model} by a model`,
    Right: part(summary.right),
    Wrong: part(summary.wrong),
    Refused: part(summary.refused),
    Failed: part(summary.failed),
    Precision: precision === null ? 'no answers' : `${percent(precision)} of answers are right`,
    Latency: `median ${latencyMs.median} ms, 95th percentile ${latencyMs.p95} ms`,
    Tokens: `${tokens.input} in, ${tokens.output} out`,
  }
  return Object.entries(lines)
    .map(([label, value]) => `${label.padEnd(11)}${value}`)
    .join('\n')
}
