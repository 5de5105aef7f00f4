import type { Span } from './refusals.ts'

/** Puts `text` in place of a span. Everything else stays as it was written. */
export interface Edit extends Span {
  text: string
}

/** The edits in the order of the text, without those inside another, and spaced so that no two tokens run together. */
function settle(sql: string, edits: readonly Edit[]): Edit[] {
  const isInsertion = (edit: Edit) => Number(edit.start === edit.end)
  const spaceBeside = (offset: number) => (/[^\s(),.]/.test(sql.charAt(offset)) ? ' ' : '')
  const sorted = edits.toSorted((a, b) => a.start - b.start || isInsertion(b) - isInsertion(a) || b.end - a.end)
  const settled: Edit[] = []
  for (const { start, end, text } of sorted) {
    if (start < (settled.at(-1)?.end ?? 0)) continue
    settled.push({ start, end, text: spaceBeside(start - 1) + text + spaceBeside(end) })
  }
  return settled
}

/** A start for generated names that `text` does not hold, so that the text can neither use nor redefine them. */
export function freshPrefix(text: string): string {
  const taken = new Set(text.match(/(?<=postern)\d+(?=_)/gi)?.map(Number))
  let generation = 1
  while (taken.has(generation)) generation++
  return `postern${generation}_`
}

export const contains = (outer: Span, inner: Span): boolean => outer.start <= inner.start && inner.end <= outer.end

/** The text of `span`, by default all of it, with the edits that lie within it. */
export function applyEdits(sql: string, edits: readonly Edit[], span: Span = { start: 0, end: sql.length }): string {
  let [edited, offset] = ['', span.start]
  const within = edits.filter((edit) => contains(span, edit))
  for (const edit of settle(sql, within)) {
    edited += sql.slice(offset, edit.start) + edit.text
    offset = edit.end
  }
  return edited + sql.slice(offset, span.end)
}

/** Where an offset in the edited text came from. One inside new text came from the start of what that replaced. */
export function offsetBeforeEdits(sql: string, edits: readonly Edit[], offset: number): number {
  let growth = 0
  for (const edit of settle(sql, edits)) {
    if (offset < edit.start + growth) break
    if (offset < edit.start + growth + edit.text.length) return edit.start
    growth += edit.text.length - (edit.end - edit.start)
  }
  return offset - growth
}
