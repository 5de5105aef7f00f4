import { z } from 'zod'
import { limits } from '../../../shared/limits.ts'
import { limitRules } from '../../access/limits/rules.ts'

const header = z.string().regex(/^[\w-]{1,100}$/, 'A header’s name has letters, digits, - and _.')

const signature = z
  .discriminatedUnion('scheme', [
    z.strictObject({ scheme: z.literal('standard') }),
    z.strictObject({
      scheme: z.literal('hmac'),
      header: header.describe('Holds the signature.'),
      prefix: z.string().max(100).default('').describe('What stands before it, such as `sha256=`.'),
      encoding: z.enum(['hex', 'base64']).default('hex'),
      algorithm: z.enum(['sha256', 'sha512', 'sha1']).default('sha256'),
      idHeader: header.optional().describe('Holds the delivery id.'),
      timestampHeader: header.optional().describe('Holds Unix seconds. What is signed is then `TIMESTAMP.BODY`.'),
      allowRepeatedBodies: z
        .boolean()
        .default(false)
        .describe('Runs a signed body again under a new id. Then whoever has seen a request can replay it.'),
    }),
  ])
  .meta({ id: 'WebhookSignature' })
export type Signature = z.infer<typeof signature>

const source = z.union([
  z
    .string()
    .max(500)
    .regex(/^(body|query|header)\..+$/, 'A source is body.PATH, query.NAME, header.NAME, or {"value": …}.'),
  z.strictObject({ value: z.unknown() }),
])
export type Source = z.infer<typeof source>

/** What is stored of a webhook, beside its name, its target's id and its secrets. */
export const webhookSettings = z.strictObject({
  question: z
    .string()
    .trim()
    .min(1)
    .max(limits.questionCharacters)
    .optional()
    .describe('Goes with `database`. Each `${name}` in it is a parameter.'),
  params: z
    .record(z.string(), source)
    .default({})
    .describe('Where each parameter comes from. Default: the member of the body that has its name.'),
  trustUnsigned: z
    .boolean()
    .default(false)
    .describe('Allows parameters from the query string and from headers, which no signature covers.'),
  signature: signature.default({ scheme: 'standard' }),
  replayWindowSeconds: z.int().min(1).max(86_400).default(300).describe('How far from now a timestamp may be.'),
  callbackUrl: z
    .url({ protocol: /^https?$/ })
    .max(2000)
    .optional()
    .describe('With it, a delivery gets 202 at once, and the result is sent here.'),
  claims: z
    .record(z.string(), z.unknown())
    .refine((all) => Buffer.byteLength(JSON.stringify(all)) <= 4096, 'Claims have at most 4 KiB.')
    .optional()
    .describe('Runs it as an end user with these claims. Without them it runs as a member.'),
  maxRows: z.int().min(1).max(limits.maxRows).default(limits.defaultRows),
  limits: limitRules.default([]),
  enabled: z.boolean().default(true),
})
export type WebhookSettings = z.infer<typeof webhookSettings>

export interface WebhookDefinition extends WebhookSettings {
  name: string
  savedQuery?: string
  database?: string
}
