export type Rows = unknown[][]

export interface Answer {
  columns: { kind: string }[]
  rows: Rows
}

export interface Rule {
  ordered?: boolean
  extraColumns?: boolean
}

/** One column of each side, as keys that are equal where the values count as equal. */
interface Pair {
  expected: string[]
  actual: string[]
}

/**
 * Whether the set of rows is the expected set: columns in any order, numbers to 5 significant digits, rows in
 * order only where `ordered`, further columns only where `extraColumns`.
 */
export function isRight(expected: Rows, answer: Answer, { ordered = false, extraColumns = false }: Rule): boolean {
  const width = expected[0]?.length
  if (width === undefined || answer.rows.length === 0) return expected.length === answer.rows.length
  if (answer.columns.length < width || (answer.columns.length > width && !extraColumns)) return false

  const rows = withNumbers(answer)
  const columns = answer.columns.map(({ kind }, index) => {
    const keys = rows.map((row) => keyOf(row[index]))
    return { isNumber: kind === 'number', keys, signature: `${kind}${keys.join()}` }
  })

  // Pairs one column more at each step. A wrong pair shows at once, since the rows so far must already agree.
  function canPair(paired: Pair[], free: typeof columns): boolean {
    if (paired.length === width) return true
    const cells = expected.map((row) => row[paired.length])
    const distinct = new Map(free.map((column) => [column.signature, column])).values()
    return [...distinct].some((column) => {
      const keys = cells.map((cell) => keyOf(column.isNumber && isLongNumber(cell) ? Number(cell) : cell))
      const pairs = [...paired, { expected: keys, actual: column.keys }]
      const rest = free.filter((other) => other !== column)
      return agree(pairs, ordered) && canPair(pairs, rest)
    })
  }
  return canPair([], columns)
}

/** The API sends a number that a double cannot hold as text. At 5 digits, a double will do. */
export function withNumbers({ columns, rows }: Answer): Rows {
  const isNumber = (cell: unknown, index: number) => columns[index]?.kind === 'number' && isLongNumber(cell)
  return rows.map((row) => row.map((cell, index) => (isNumber(cell, index) ? Number(cell) : cell)))
}

const isLongNumber = (cell: unknown) => typeof cell === 'string' && cell.length > 15 && Number.isFinite(Number(cell))

function keyOf(cell: unknown): string {
  if (typeof cell === 'number') return cell.toPrecision(5)
  if (typeof cell !== 'object' || cell === null) return JSON.stringify(cell)
  if (Array.isArray(cell)) return `[${cell.map(keyOf).join()}]`
  const members = Object.entries(cell).map(([name, value]) => `${JSON.stringify(name)}:${keyOf(value)}`)
  return `{${members.sort().join()}}`
}

function agree(pairs: Pair[], ordered: boolean): boolean {
  const setOf = (side: keyof Pair) =>
    new Set(pairs[0]?.[side].map((_, row) => pairs.map((pair) => pair[side][row]).join()))
  const [expected, actual] = [setOf('expected'), setOf('actual')]
  if (expected.size !== actual.size) return false
  const inOrder = [...actual]
  return [...expected].every((row, index) => (ordered ? inOrder[index] === row : actual.has(row)))
}
