import { expect, test } from 'vitest'
import { createSchedule } from './schedule.ts'

function start() {
  const clock = { now: 0 }
  return { clock, schedule: createSchedule(3_600_000, () => clock.now) }
}

test('a doubt raised during a reading waits out the rest after it, and is not lost', () => {
  const { clock, schedule } = start()
  const reading = schedule.begin('db')
  schedule.doubt('db')
  clock.now = 500
  reading.end('read')
  clock.now = 5499
  expect(schedule.isDoubtDue('db')).toBe(false)
  clock.now = 5500
  expect(schedule.isDoubtDue('db')).toBe(true)
  schedule.begin('db').end('interrupted')
  expect(schedule.doubted()).toEqual(['db'])
  schedule.begin('db').end('read')
  expect(schedule.doubted()).toEqual([])
})

test.each([
  ['connection_refused', [2, 4, 8, 16, 30, 30, 30, 30]],
  ['wrong_password', [30, 60, 120, 240, 480, 960, 1800, 1800]],
])('%s is tried again after %j seconds', (failure, expected) => {
  const { clock, schedule } = start()
  const waits = expected.map(() => {
    const checkedAt = new Date(clock.now)
    schedule.begin('db').end('failed')
    while (!schedule.isDue({ id: 'db', failure, checkedAt })) clock.now += 1000
    return (clock.now - checkedAt.getTime()) / 1000
  })
  expect(waits).toEqual(expected)
})
