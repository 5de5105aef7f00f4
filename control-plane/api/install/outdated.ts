/** Whether a version comes before the current one. A pre-release comes before its release, and so does nonsense. */
export function isOutdated(version: string, current: string): boolean {
  const [theirs, ours] = [partsOf(version), partsOf(current)]
  if (!theirs || !ours) return version !== current
  if (theirs.release !== ours.release) return precedes(theirs.release, ours.release)
  return theirs.preview !== undefined && (ours.preview === undefined || precedes(theirs.preview, ours.preview))
}

function partsOf(version: string) {
  const [, release, preview] = /^(\d+\.\d+\.\d+)(?:-([^+]+))?/.exec(version) ?? []
  return release && { release, preview }
}

const precedes = (one: string, other: string) => one.localeCompare(other, 'en', { numeric: true }) < 0
