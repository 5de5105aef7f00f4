import type { EngineName } from '../../../../shared/schema/schema.ts'

export const blankDetails = {
  url: '',
  host: '',
  port: '',
  database: '',
  user: '',
  password: '',
  sslmode: 'prefer',
  tls: 'on',
  project: '',
  dataset: '',
  location: '',
  credentials: '',
  ca: '',
}

/** A connection as it is typed. With `asUrl`, `url` stands for the fields that it can hold. */
export type Details = typeof blankDetails & { engine: EngineName; asUrl: boolean }
