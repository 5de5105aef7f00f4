import multipart from '@fastify/multipart'
import type { FastifyRequest } from 'fastify'
import { PosternError, messageOf } from '../../shared/errors.ts'
import { limits } from '../../shared/limits.ts'
import { parseJsonFile } from '../catalog/document/json-file.ts'
import type { Api } from './routes.ts'

/** Room for the fields that come with a schema. */
export const uploadBytes = limits.schemaBytes + 256 * 1024

/**
 * Adds routes that take a schema as people save it: as the body under any content type, or in a multipart form.
 * `fromForm` makes the body from the form's schema and its other fields.
 */
export function withUploads(
  api: Api,
  fromForm: (schema: unknown, fields: Record<string, string>) => unknown,
  addRoutes: (api: Api) => void,
): void {
  void api.register(async (scope) => {
    scope.removeAllContentTypeParsers()
    scope.addContentTypeParser<Buffer>('*', { parseAs: 'buffer' }, async (_request: FastifyRequest, bytes: Buffer) =>
      Promise.resolve(parseJson(bytes)),
    )
    await scope.register(multipart)
    scope.addHook('preValidation', async (request) => {
      if (request.isMultipart()) request.body = fromForm(...(await readForm(request)))
    })
    addRoutes(scope.withTypeProvider())
  })
}

/** The schema is the one file, whatever its field is called, or else the field `schema`. */
async function readForm(request: FastifyRequest): Promise<[unknown, Record<string, string>]> {
  const schemas: Buffer[] = []
  const fields = new Map<string, string>()
  // As files, parts keep their bytes: a field would be decoded as UTF-8.
  const parts = request.files({ isPartAFile: () => true, limits: { fileSize: limits.schemaBytes, parts: 20 } })
  let size = 0
  try {
    for await (const part of parts) {
      const bytes = await part.toBuffer()
      if ((size += bytes.length) > uploadBytes) throw tooLarge()
      if (part.filename || part.fieldname === 'schema') schemas.push(bytes)
      else fields.set(part.fieldname, bytes.toString())
    }
  } catch (error) {
    const isSize =
      error instanceof PosternError || (error instanceof Error && 'statusCode' in error && error.statusCode === 413)
    throw isSize ? tooLarge() : invalid(`The multipart form cannot be read: ${messageOf(error)}.`)
  }
  const [schema, another] = schemas
  if (!schema || another) throw invalid('The form must hold exactly one file, the schema.')
  return [parseJson(schema), Object.fromEntries(fields)]
}

function parseJson(bytes: Buffer): unknown {
  if (bytes.length > limits.schemaBytes) throw tooLarge()
  return parseJsonFile(bytes)
}

const invalid = (message: string) => new PosternError('invalid_request', message)
const tooLarge = () =>
  new PosternError('too_large', 'A schema has at most 20 MiB. Leave out tables that nobody asks about.')
