import { Check, SquarePen } from 'lucide-react'
import { PosternApiError } from '../../client/client.ts'
import type { Database } from '../api/queries.ts'
import { SqlText } from '../results/sql-text.tsx'
import { Button, IconButton } from '../ui/button.tsx'
import { Time } from '../ui/format.tsx'
import { Spinner } from '../ui/spinner.tsx'
import { ErrorNotice, Notice } from '../ui/states.tsx'
import { AnswerView, EarlierQuery, TranslationView, type Asked } from './answer.tsx'
import type { Outcome, Turn } from './conversation.ts'
import { QuestionList } from './question-list.tsx'

type OnAsk = (question: string) => void

interface Props {
  turn: Turn
  database?: Database
  isFollowUp: boolean
  /** Only the last turn can be replied to. */
  onAsk?: OnAsk
  onReword: () => void
}

export function TurnView({ turn: { question, outcome }, database, isFollowUp, onAsk, onReword }: Props) {
  return (
    <li className="turn stack">
      <div className="turn-title">
        <h2 className="grow">{question}</h2>
        <IconButton small icon={SquarePen} label="Reword this question" onClick={onReword} />
      </div>
      <p className="visually-hidden" role="status">
        {announcementOf(outcome)}
      </p>
      {database && <OutcomeView outcome={outcome} asked={{ database, question, isFollowUp }} onAsk={onAsk} />}
    </li>
  )
}

function announcementOf(outcome: Outcome): string | undefined {
  if (outcome.state === 'working') return outcome.steps.at(-1)
  return outcome.state === 'answered'
    ? 'The answer is ready.'
    : outcome.state === 'unclear'
      ? 'Postern asks back.'
      : undefined
}

function OutcomeView({ outcome, asked, onAsk }: { outcome: Outcome; asked: Asked; onAsk?: OnAsk }) {
  const retry = onAsk && (() => onAsk(asked.question))
  switch (outcome.state) {
    case 'working':
      return <Progress {...outcome} />
    case 'answered':
      return <AnswerView answer={outcome.answer} asked={asked} />
    case 'translated':
      return <TranslationView translation={outcome.translation} asked={asked} />
    case 'unclear':
      return (
        <>
          <p className="answer">{outcome.clarification}</p>
          {onAsk && <QuestionList label="Replies" questions={outcome.options} onAsk={onAsk} />}
        </>
      )
    case 'failed':
      return <Failure error={outcome.error} onAsk={onAsk} onRetry={retry} />
    case 'cancelled':
      return (
        <Notice
          action={
            retry && (
              <Button small onClick={retry}>
                Ask again
              </Button>
            )
          }
        >
          Cancelled.
        </Notice>
      )
    case 'earlier':
      return (
        <>
          <p className="muted">
            Asked <Time at={outcome.createdAt} />.{' '}
            {outcome.queries.length === 0
              ? 'Postern asked back what was meant.'
              : `The ${outcome.translator} wrote this SQL. Postern stores no results, so run it again for the rows.`}
          </p>
          {outcome.queries.map(({ sql }, index) => (
            <EarlierQuery key={index} sql={sql} asked={asked} />
          ))}
        </>
      )
  }
}

function Progress({ steps, cancel }: { steps: string[]; cancel: () => void }) {
  const shown = steps.length > 0 ? steps : ['Reading the question']
  return (
    <div className="progress">
      <ol className="grow">
        {shown.map((step, index) => (
          <li key={index}>
            {index === shown.length - 1 ? <Spinner /> : <Check />} {step}
          </li>
        ))}
      </ol>
      <Button small onClick={cancel}>
        Cancel
      </Button>
    </div>
  )
}

function Failure({ error, onAsk, onRetry }: { error: Error; onAsk?: OnAsk; onRetry?: () => void }) {
  const { code, suggestions, lastAttempt } = error instanceof PosternApiError ? error.problem : {}
  if (code !== 'not_understood') {
    return (
      <>
        <ErrorNotice error={error} onRetry={onRetry} />
        {typeof lastAttempt === 'string' && <SqlText sql={lastAttempt} />}
      </>
    )
  }
  const questions = Array.isArray(suggestions) ? suggestions.map(String) : []
  return (
    <>
      <Notice tone="warning">{error.message}</Notice>
      {onAsk && <QuestionList label="Questions that can be answered" questions={questions} onAsk={onAsk} />}
    </>
  )
}
