import { z } from 'zod'
import { schemaDocument, type SchemaDocument } from '../../../shared/schema/schema.ts'
import { invalid, refuse, type Fault, type Path } from '../faults.ts'

/** The short form of a document, which leaves the engine to the database. */
export const tablesAlone = schemaDocument.shape.schema

/** In levels of JSON. BigQuery's fifteen levels of records take about sixty. */
const deepest = 100

const engineOptional = schemaDocument.partial({ default_engine: true })

/**
 * Takes either form of the document, or throws the path of each fault. It drops nothing. `engine` is for a document
 * that names none.
 */
export function readDocument(given: unknown, engine: SchemaDocument['default_engine']): SchemaDocument {
  const tooDeep = pathBelow(given, deepest)
  if (tooDeep) refuse([{ path: tooDeep.slice(0, 8), message: `Nested more than ${deepest} levels deep.` }])
  if (!isObject(given)) throw invalid('A schema is a JSON object: {"default_engine": …, "schema": {"tables": […]}}.')
  if ('tables' in given) return { default_engine: engine, schema: parseWhole(tablesAlone, given) }
  const { default_engine = engine, schema } = parseWhole(engineOptional, given)
  return { default_engine, schema }
}

function parseWhole<Parsed>(shape: z.ZodType<Parsed>, given: unknown): Parsed {
  const { success, data, error } = shape.safeParse(given)
  if (!success) return refuse(error.issues)
  const lost = [...losses(given, data, [])]
  return lost.length > 0 ? refuse(lost) : data
}

/** The shapes themselves ignore unknown keys, so that a newer agent can send more than this version reads. */
function* losses(given: unknown, parsed: unknown, path: Path): Generator<Fault> {
  if (path.at(-1) === 'value' && Number.isInteger(given) && !Number.isSafeInteger(given)) {
    yield { path, message: 'This number is too large to keep exactly. Write it as a string.' }
  }
  if (!isObject(given) || !isObject(parsed)) return
  for (const [key, value] of Object.entries(given)) {
    const here = [...path, stepOf(given, key)]
    if (!Object.hasOwn(parsed, key)) yield { path: here, message: 'Unknown key. Check its spelling, or remove it.' }
    else if (typeof value !== 'string') yield* losses(value, parsed[key], here)
  }
}

function pathBelow(value: unknown, levels: number): Path | undefined {
  if (!isObject(value)) return undefined
  if (levels === 0) return []
  for (const [key, inner] of Object.entries(value)) {
    const path = pathBelow(inner, levels - 1)
    if (path) return [stepOf(value, key), ...path]
  }
  return undefined
}

const stepOf = (parent: object, key: string) => (Array.isArray(parent) ? Number(key) : key)
const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null
