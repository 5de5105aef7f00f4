/** Text as Postgres takes it, with no NUL and no half of a surrogate pair. An ellipsis ends what was too long. */
export function storable(text: string, maxLength: number): string {
  const kept = text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text
  return kept.replace(/[\0\p{Surrogate}]/gu, '\uFFFD')
}
