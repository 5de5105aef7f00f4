import { expect, test } from 'vitest'
import { bodyOf, draftOf } from './draft.ts'

const fixed = (text) => bodyOf({ ...draftOf(), sources: new Map([['id', `= ${text}`]]) }, ['id']).params.id

test('a fixed value keeps every digit', () => {
  expect(fixed('12.5')).toEqual({ value: 12.5 })
  expect(fixed('9007199254740993')).toEqual({ value: '9007199254740993' })
})

test('a fixed value that is no JSON is refused by name', () => {
  expect(() => fixed('EU')).toThrow('The value of id must be JSON')
})
