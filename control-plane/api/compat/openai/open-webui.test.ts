import { expect, it } from 'vitest'
import { choreOf } from './open-webui.ts'

const starters = ['How many owners are there?', 'How many pets are there?']
const surroundings = { database: 'vet', starters: async () => starters }
const history = '<chat_history>\nUSER: how many owners are there?\nASSISTANT: 3, {"title": 1}\n</chat_history>'
const task = (text, ending = '') => `### Task:\n${text}\n### Chat History:\n${history}${ending}`

it.each([
  [task('Name the chat.\nJSON format: { "title": "…" }'), { title: 'How many owners are there' }],
  [`Give this chat a title.\n${history}`, { title: 'How many owners are there' }],
  [task('JSON format: { "tags": ["a"] }'), { tags: ['Data', 'vet'] }],
  [task('JSON format: { "follow_ups": ["a"] }'), { follow_ups: ['How many pets are there?'] }],
  [task('Return:\n{\n  "queries": ["a"]\n}'), { queries: [] }],
  [task('Return:\n{\n  "prompt": "…"\n}'), { prompt: 'how many owners are there?' }],
  [task('<text>An example</text> { "text": "" }', '<text>how many pe</text>'), { text: 'ts are there?' }],
])('gives a chore the JSON that it asks for (%#)', async (prompt, expected) => {
  expect(JSON.parse(await choreOf(prompt)(surroundings))).toEqual(expected)
})

it('chooses no tool, and has an emoji', () => {
  expect(choreOf('Query: pets', 'Available Tools: []')(surroundings)).toBe('{"tool_calls":[]}')
  expect(choreOf("Your task is to reflect the speaker's likely facial expression.")(surroundings)).toBe('📊')
})

it.each(['books by title', 'posts whose data is {"tags": []}', '### Task: list each title'])(
  'takes %s for a question',
  (question) => expect(choreOf(question)).toBeUndefined(),
)
