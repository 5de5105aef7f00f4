// Replies as Markdown. The two labels in bold are SQL Query Engine's, whose clients may look for them.
import type { Answer } from '../../../ask/ask.ts'
import type { Clarification, Translation } from '../../../translate/translate.ts'
import { codeBlock, markdownTable, markdownText } from '../markdown.ts'

const paragraphs = (...texts: (string | false | undefined)[]) => texts.filter(Boolean).join('\n\n')

const planText = (purpose: string, sql: string) =>
  paragraphs(`**Query plan:** ${markdownText(purpose)}`, codeBlock(sql))

const warningText = (text: string) => `> **Warning:** ${markdownText(text)}`

/** Confidence can be low or medium with no warning, as when the SQL reads no table. */
const confidenceText = (confidence: Translation['confidence']) =>
  confidence !== 'high' && `**Confidence:** ${confidence}. Read the SQL before you rely on this.`

/** `linkTo` gives the address of a query's whole result, for when a table cannot hold it. */
export function answerText(
  { answer, queries, warnings, confidence }: Answer,
  notes: string[],
  linkTo: (sql: string) => string | undefined,
): string {
  const cautions = [...warnings.map(({ message }) => message), ...notes].filter((text) => !answer.includes(text))
  const evidence = queries.map((query) => {
    const { purpose, sql, rowCount, truncated } = query
    const table = markdownTable(query, { rows: rowCount })
    const link = (truncated || !table.isWhole) && linkTo(sql)
    return paragraphs(
      planText(purpose, sql),
      `**Results** — ${rowCount} row(s) returned${truncated ? ', and there are more' : ''}:`,
      table.text,
      link && `[Download the whole result as CSV](${link}) within 15 minutes.`,
    )
  })
  return paragraphs(
    ...answer.split('\n').map(markdownText),
    ...cautions.map(warningText),
    confidenceText(confidence),
    ...evidence,
  )
}

export const translationText = ({ queries, warnings }: Translation, notes: string[]) =>
  paragraphs(
    'This database has no agent, so the SQL was neither validated by it nor run.',
    ...[...warnings.map(({ message }) => message), ...notes].map(warningText),
    ...queries.map(({ explanation, sql }) => planText(explanation, sql)),
  )

const listOf = (items: string[]) => items.map((item) => `- ${markdownText(item)}`).join('\n')

export const clarificationText = ({ clarification, options }: Clarification, notes: string[]) =>
  paragraphs(markdownText(clarification), listOf(options), ...notes.map(warningText))

export const refusalText = (reason: string, suggestions: string[], notes: string[]) =>
  paragraphs(
    `I could not answer that. ${markdownText(reason)}`,
    suggestions.length > 0 && 'You could ask:',
    listOf(suggestions),
    ...notes.map(warningText),
  )
