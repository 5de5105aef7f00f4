import type { ResultColumn } from '../../../shared/result.ts'
import type { DataType, Field } from '../../../shared/schema/schema.ts'

/** A type as it shapes values: `LowCardinality` and the like are gone, and aliases are spelled out. */
export type NativeType =
  | { shape: 'scalar'; text: string; name: string; args: string[] }
  | { shape: 'nullable' | 'array'; of: NativeType }
  | { shape: 'map'; key: NativeType; value: NativeType }
  | { shape: 'tuple'; members: { name?: string; text: string; type: NativeType }[] }

/** How ClickHouse's JSON for a scalar can differ from the contract. A `plain` one never does. */
export type Encoding = 'plain' | 'number' | 'float' | 'instant' | 'untyped'

type Scalar = [names: RegExp, type: DataType, kind: ResultColumn['kind'], encoding: Encoding]

const opaque: Scalar = [/^/, { type: 'string', opaque: true }, 'other', 'untyped']

const scalars: Scalar[] = [
  [/^Int(8|16|32)$/, { type: 'integer' }, 'number', 'plain'],
  [/^UInt(8|16|32)$/, { type: 'unsignedinteger' }, 'number', 'plain'],
  [/^Int\d+$/, { type: 'integer' }, 'number', 'number'],
  [/^UInt\d+$/, { type: 'unsignedinteger' }, 'number', 'number'],
  [/^Decimal/, { type: 'float', exact: true }, 'number', 'number'],
  [/^B?Float/, { type: 'float' }, 'number', 'float'],
  [/^Bool$/, { type: 'bool' }, 'boolean', 'plain'],
  [/^((Fixed)?String|Enum\d+)$/, { type: 'string' }, 'text', 'plain'],
  [/^UUID$/, { type: 'uuid' }, 'text', 'plain'],
  [/^Date(32)?$/, { type: 'date' }, 'date', 'plain'],
  [/^DateTime/, { type: 'datetime' }, 'datetime', 'instant'],
  [/^Time(64)?$/, { type: 'time' }, 'time', 'plain'],
  [/^IPv[46]$/, { type: 'string', opaque: true }, 'text', 'plain'],
  [/^(JSON|Object)$/, { type: 'object', fields: [], open: true }, 'json', 'untyped'],
]

const aliases = new Map([
  ['Point', 'Tuple(Float64, Float64)'],
  ['Ring', 'Array(Point)'],
  ['LineString', 'Array(Point)'],
  ['Polygon', 'Array(Ring)'],
  ['MultiLineString', 'Array(LineString)'],
  ['MultiPolygon', 'Array(Polygon)'],
])

const controls: Record<string, string> = { '0': '\0', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' }
const quoted = /'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`/s
const namedMember = /^(`(?:[^`\\]|\\.)*`|\w+)\s+(.+)$/s

export function parseType(text: string): NativeType {
  const [, name = text, inner] = /^(\w+)\((.*)\)$/s.exec(text) ?? []
  const args = splitList(inner ?? '')
  const [first = '', second = ''] = args
  switch (name) {
    case 'LowCardinality':
      return parseType(first)
    case 'SimpleAggregateFunction':
      return parseType(second)
    case 'Nullable':
      return { shape: 'nullable', of: parseType(first) }
    case 'Array':
      return { shape: 'array', of: parseType(first) }
    case 'Map':
      return { shape: 'map', key: parseType(first), value: parseType(second) }
    case 'Tuple':
      return { shape: 'tuple', members: args.map(parseMember) }
    case 'Nested':
      return { shape: 'array', of: { shape: 'tuple', members: args.map(parseMember) } }
    default: {
      const alias = aliases.get(name)
      return alias ? parseType(alias) : { shape: 'scalar', text, name, args }
    }
  }
}

function parseMember(member: string) {
  const [, name, text = member] = namedMember.exec(member) ?? []
  return { name: name && unquote(name), text, type: parseType(text) }
}

/** Splits at the commas that are outside brackets and quotes. */
export function splitList(list: string): string[] {
  const items: string[] = []
  let start = 0
  let depth = 0
  for (const { 0: mark, index } of list.matchAll(new RegExp(`${quoted.source}|[()[\\],]`, 'gs'))) {
    if (mark === '(' || mark === '[') depth++
    else if (mark === ')' || mark === ']') depth--
    else if (mark === ',' && depth === 0) {
      items.push(list.slice(start, index))
      start = index + 1
    }
  }
  return [...items, list.slice(start)].map((item) => item.trim()).filter(Boolean)
}

/** The name or string that `text` spells, when all of it is in quotes. */
export function unquote(text: string): string {
  if (quoted.exec(text)?.[0] !== text) return text
  return text.slice(1, -1).replace(/\\(.)/gs, (_, escaped: string) => controls[escaped] ?? escaped)
}

const scalarOf = (name: string) => scalars.find(([names]) => names.test(name)) ?? opaque

export const encodingOf = (scalar: { name: string }): Encoding => scalarOf(scalar.name)[3]

export function kindOf(type: NativeType): ResultColumn['kind'] {
  if (type.shape === 'nullable') return kindOf(type.of)
  return type.shape === 'scalar' ? scalarOf(type.name)[2] : 'json'
}

function dataTypeOf(type: NativeType): DataType {
  switch (type.shape) {
    case 'nullable':
      return { type: 'nullable', value: dataTypeOf(type.of) }
    case 'array':
      return { type: 'array', item: dataTypeOf(type.of) }
    case 'map':
      return { type: 'object', fields: [], open: true }
    case 'tuple':
      // SQL reaches a member without a name by its number.
      return { type: 'object', fields: type.members.map(({ name, text }, at) => fieldOf(name ?? `${at + 1}`, text)) }
    case 'scalar':
      if (type.name.startsWith('Enum')) {
        return { type: 'enum', variants: type.args.map((arg) => ({ value: unquote(arg.replace(/ = -?\d+$/, '')) })) }
      }
      if (type.name === 'JSON') return { type: 'object', fields: type.args.flatMap(typedPath), open: true }
      return scalarOf(type.name)[1]
  }
}

/** A JSON type lists its typed paths among its limits and the paths that it skips. */
function typedPath(arg: string): Field[] {
  const { name, text } = parseMember(arg)
  return name && !arg.startsWith('SKIP ') ? [fieldOf(name, text)] : []
}

export function fieldOf(name: string, nativeType: string): Field {
  return { name, ...dataTypeOf(parseType(nativeType)), nativeType }
}
