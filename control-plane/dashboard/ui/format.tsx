const units: [Intl.RelativeTimeFormatUnit, number][] = [
  ['year', 31_536_000],
  ['month', 2_592_000],
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
]

const relative = new Intl.RelativeTimeFormat('en')

function ago(instant: string): string {
  const seconds = (Date.parse(instant) - Date.now()) / 1000
  const unit = units.find(([, length]) => Math.abs(seconds) >= length)
  if (unit) return relative.format(Math.round(seconds / unit[1]), unit[0])
  return seconds > 30 ? 'in under a minute' : 'just now'
}

/** "5 minutes ago" or "in 7 days", with the exact time on hover. */
export function Time({ at }: { at: string }) {
  return (
    <time dateTime={at} title={new Date(at).toLocaleString()}>
      {ago(at)}
    </time>
  )
}

/** "1 row", "20,000 rows". */
export const counted = (count: number, noun: string) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`
