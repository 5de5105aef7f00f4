import './ask.css'
import { CornerDownRight } from 'lucide-react'

/** Questions to ask with one press. */
export function QuestionList({
  label,
  questions,
  onAsk,
}: {
  label: string
  questions: string[]
  onAsk: (question: string) => void
}) {
  if (questions.length === 0) return null
  return (
    <ul className="questions" aria-label={label}>
      {questions.map((question, index) => (
        <li key={index}>
          <button type="button" onClick={() => onAsk(question)}>
            <CornerDownRight /> {question}
          </button>
        </li>
      ))}
    </ul>
  )
}
