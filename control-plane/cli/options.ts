import { InvalidArgumentError } from 'commander'

/** For an option that takes a whole number. */
export const integer = (min: number, max: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text)
  throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`)
}

export const port = integer(0, 65535)

export const defaultPort = 7480
export const defaultDataDir = '.postern'
