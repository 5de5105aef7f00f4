import type { Database } from '../api/queries.ts'
import { Choices } from '../ui/fields.tsx'

type ModelSees = Database['modelSees']

const options = [
  { value: 'schema', label: 'Schema only', hint: 'Names, types, enum values and descriptions. No rows.' },
  {
    value: 'samples',
    label: 'Samples too',
    hint: 'Also a few rows of each table, and values that match the question.',
  },
  { value: 'results', label: 'Results too', hint: 'Also the result, so that it can word the answer.' },
] as const

export function ModelSeesChoice(props: { value: ModelSees; onChange: (value: ModelSees) => void }) {
  return <Choices label="What a language model may see" options={options} {...props} />
}
