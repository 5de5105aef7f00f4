// What a config file may hold. Every object is strict, so that a misspelt `hide` is an error and not a leak.
import { z } from 'zod'
import { connectionFields } from '../../shared/connection.ts'
import { tableNameParts } from '../../shared/schema/table-name.ts'
import { logLevels } from '../log.ts'

const text = z.string().min(1)

const secret = z.union(
  [
    z.string().refine((value) => !/\$\{\w+\}/.test(value), 'variables are not expanded in text. Write { env: NAME }'),
    z.strictObject({ env: text }),
    z.strictObject({ file: text }),
  ],
  'expected text in quotes, { env: NAME } or { file: PATH }',
)
export type Secret = z.infer<typeof secret>

const count = z.int().positive()
// A longer timer would overflow and fire at once.
const seconds = z.number().positive().max(2_000_000)
const size = /^(\d+(?:\.\d+)?)\s?(?:([KMGT])(i?))?B$/i

function bytesOf(value: number | string): number {
  const [, amount = value, unit, binary] = size.exec(String(value)) ?? []
  return Math.ceil(Number(amount) * (binary ? 1024 : 1000) ** (unit ? 'KMGT'.indexOf(unit.toUpperCase()) + 1 : 0))
}

const expectedSize = 'expected a number of bytes, or a size such as 500 MB or 2 GiB'
const bytes = z
  .union([z.number(), z.string().regex(size, expectedSize)], expectedSize)
  .transform(bytesOf)
  .pipe(count)

function names(form: string) {
  const isWellFormed = (name: string) =>
    /^("([^"]|"")+"|[^."]+)(\.("([^"]|"")+"|[^."]+))*$/.test(name) &&
    tableNameParts(name).length <= form.split('.').length
  return z.array(z.string().refine(isWellFormed, `expected ${form}, with "quotes" round a part that holds a dot`))
}

const policy = z
  .strictObject({
    share: z.enum(['data', 'schema']),
    hide: z
      .strictObject({
        schemas: names('a schema'),
        tables: names('[schema.]table'),
        columns: names('[[schema.]table.]column'),
      })
      .partial(),
    trustViews: names('[schema.]view'),
    allowFunctions: z.array(text),
    limits: z
      .strictObject({
        maxRows: count.max(2 ** 31 - 2),
        maxSeconds: seconds,
        maxBytes: bytes,
        maxBytesBilled: bytes,
        maxConcurrent: count,
        maxQueued: z.int().nonnegative(),
        maxStalledSeconds: seconds,
      })
      .partial(),
  })
  .partial()
export type PolicyConfig = z.infer<typeof policy>

const database = z
  .strictObject({
    ...connectionFields.shape,
    ...policy.shape,
    url: secret,
    user: secret,
    password: secret,
    ca: secret,
    credentials: secret,
  })
  .partial()
export type DatabaseConfig = z.infer<typeof database>

export const configShape = z
  .strictObject({
    ...policy.shape,
    token: secret,
    previousToken: secret,
    caFile: text,
    allowPlaintext: z.boolean(),
    compress: z.boolean(),
    healthPort: count.max(65_535),
    healthHost: text,
    logLevel: z.enum(logLevels),
    auditLog: text,
    localOnly: z.boolean(),
    allowedHosts: z.array(text),
    cloudDatabases: z.strictObject({ allow: z.boolean(), allowAmbient: z.boolean() }).partial(),
    databases: z.record(
      text,
      z.preprocess((entry) => (typeof entry === 'string' ? { url: entry } : entry), database),
    ),
  })
  .partial()
export type Config = z.infer<typeof configShape>

/** Every key, at any depth, for suggesting the one that was meant. */
export const knownKeys = [configShape, database, policy.shape.hide.unwrap(), policy.shape.limits.unwrap()].flatMap(
  ({ shape }) => Object.keys(shape),
)
