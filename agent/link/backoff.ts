/**
 * How long to wait before dialing again. It stays under 3 s for the first minute or so, which covers a restart, and
 * then rises to 30 s. Half of it is random, so that a fleet does not return all at once.
 */
export function backoffMs(failures: number, random = Math.random): number {
  const ceiling = Math.min(200 * 2 ** failures, failures < 30 ? 3000 : 30_000)
  return (ceiling * (1 + random())) / 2
}
