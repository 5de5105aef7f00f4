import { Option } from 'commander'
import { printJson } from '../print.ts'
import { formatTable } from '../table.ts'
import { printable } from '../terminal.ts'

export interface Flags {
  json?: boolean
  yes?: boolean
}

export const jsonOption = () => new Option('--json', 'print JSON')
export const yesOption = () => new Option('-y, --yes', 'do not ask first')

/** By heading, how to get each cell of an item. */
export type Columns<Item> = Record<string, (item: Item) => string | number>

export function printTable<Item>(items: Item[], columns: Columns<Item>): void {
  const rows = items.map((item) => Object.values(columns).map((cellOf) => cellOf(item)))
  const kindAt = (index: number) => (typeof rows[0]?.[index] === 'number' ? 'number' : undefined)
  console.log(
    formatTable(
      Object.keys(columns).map((name, index) => ({ name, kind: kindAt(index) })),
      rows,
    ),
  )
}

/** As JSON it is the API's `{data}`, with every page in it. */
export async function printList<Item>(
  items: AsyncIterable<Item> | Item[],
  columns: Columns<Item>,
  { json, ifEmpty }: Flags & { ifEmpty: string },
): Promise<void> {
  const data: Item[] = []
  for await (const item of items) data.push(item)
  if (json) printJson({ data })
  else if (data.length === 0) console.error(ifEmpty)
  else printTable(data, columns)
}

export function printFields<Item>(item: Item, columns: Columns<Item>): void {
  const width = Math.max(...Object.keys(columns).map(({ length }) => length))
  for (const [name, cellOf] of Object.entries(columns)) {
    const cell = String(cellOf(item))
    if (cell) console.log(`${name.padEnd(width)}  ${printable(cell)}`)
  }
}

export function printDone(sentence: string, reply: object, { json }: Flags): void {
  if (json) printJson(reply)
  else console.log(printable(sentence))
}

/** The secret is alone on standard output, so that `$(postern …)` takes it. */
export function printSecret(before: string, secret: string, after: string[] = []): void {
  console.error(printable(before))
  console.log(printable(secret))
  // What follows holds the secret again, and must stay out of a script's log.
  if (process.stdout.isTTY) for (const line of after) console.log(printable(line))
}

export const minuteOf = (instant: string | null | undefined) =>
  instant ? `${instant.slice(0, 16).replace('T', ' ')}Z` : 'never'
