/** Matches a whole name in any case, with `*` for any text. */
export function matcher(pattern: string): RegExp {
  const pieces = pattern.split('*').map((piece) => piece.replace(/[\\^$.+?()[\]{}|/]/g, '\\$&'))
  return new RegExp(`^${pieces.join('.*')}$`, 'isu')
}
