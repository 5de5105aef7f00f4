import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'

/** A path from the root of the package, whether this runs from the sources or from a bundle. */
export function inPackage(path: string): string {
  let folder = import.meta.dirname
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder)
  return join(folder, path)
}
