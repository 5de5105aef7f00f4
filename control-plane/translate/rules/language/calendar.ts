export const units = ['day', 'week', 'month', 'quarter', 'year'] as const
export type Unit = (typeof units)[number]

/** What comes round again: the day of the week, and the hour of the day. */
export type Cycle = 'weekday' | 'hour'

export const isCycle = (unit: Unit | Cycle): unit is Cycle => unit === 'weekday' || unit === 'hour'

/** Whole days as `YYYY-MM-DD`: `from` is the first inside, `until` the first outside. */
export interface Days {
  from: string
  until: string
}

const monthsIn = { month: 1, quarter: 3, year: 12 }

const toDate = (day: string) => new Date(`${day}T00:00:00Z`)
const toDay = (date: Date) => date.toISOString().slice(0, 10)

/** Absent for a day that no calendar has. */
export function dayOf(year: number, month: number, day: number): string | undefined {
  const date = new Date(Date.UTC(year, month - 1, day))
  const exists = year >= 1000 && year < 9999 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day
  return exists ? toDay(date) : undefined
}

/** A month before 31 March is the last day of February. */
export function shift(day: string, count: number, unit: Unit): string {
  const date = toDate(day)
  if (unit === 'day' || unit === 'week') {
    date.setUTCDate(date.getUTCDate() + count * (unit === 'week' ? 7 : 1))
  } else {
    const dayOfMonth = date.getUTCDate()
    date.setUTCMonth(date.getUTCMonth() + count * monthsIn[unit] + 1, 0)
    date.setUTCDate(Math.min(dayOfMonth, date.getUTCDate()))
  }
  return toDay(date)
}

/** From 1 for Monday to 7 for Sunday. */
export const weekdayOf = (day: string) => toDate(day).getUTCDay() || 7

/** The day, week, month, quarter or year that holds a day. Weeks start on Monday. */
export function periodAround(day: string, unit: Unit): Days {
  const date = toDate(day)
  if (unit === 'week') date.setUTCDate(date.getUTCDate() - weekdayOf(day) + 1)
  else if (unit !== 'day') date.setUTCMonth(date.getUTCMonth() - (date.getUTCMonth() % monthsIn[unit]), 1)
  const from = toDay(date)
  return { from, until: shift(from, 1, unit) }
}
