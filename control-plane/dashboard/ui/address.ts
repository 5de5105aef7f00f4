/** A part of a path, counted from 1. The router's own parameters are half decoded, which loses a `%` in a name. */
export const pathPart = (path: string, index: number) => decodeURIComponent(path.split('/')[index] ?? '')
