import type { ResultColumn } from '../../../../shared/result.ts'
import type { DataType } from '../../../../shared/schema/schema.ts'

export type ScalarFormat =
  'text' | 'number' | 'float' | 'money' | 'boolean' | 'moment' | 'bytes' | 'json' | 'record' | 'vector'

interface Scalar {
  /** How its text becomes JSON. */
  format: ScalarFormat
  kind: ResultColumn['kind']
  dataType: DataType
}

const opaque: Scalar = { format: 'text', kind: 'other', dataType: { type: 'string', opaque: true } }
const text: Scalar = { format: 'text', kind: 'text', dataType: { type: 'string' } }
const integer: Scalar = { format: 'number', kind: 'number', dataType: { type: 'integer' } }
const float: Scalar = { format: 'float', kind: 'number', dataType: { type: 'float' } }
const time: Scalar = { format: 'text', kind: 'time', dataType: { type: 'time' } }
const json: Scalar = { format: 'json', kind: 'json', dataType: { type: 'object', fields: [], open: true } }
const vector: Scalar = {
  format: 'vector',
  kind: 'json',
  dataType: { type: 'array', item: { type: 'float' }, vector: true },
}

/** By the function that writes the type's text: an extension's type has no fixed oid, and anyone can reuse a name. */
const scalars = new Map<string, Scalar>(
  Object.entries({
    textout: text,
    varcharout: text,
    bpcharout: text,
    nameout: text,
    charout: text,
    citextout: text,
    int2out: integer,
    int4out: integer,
    int8out: integer,
    oidout: integer,
    float4out: float,
    float8out: float,
    numeric_out: { format: 'number', kind: 'number', dataType: { type: 'float', exact: true } },
    cash_out: { format: 'money', kind: 'number', dataType: { type: 'float', exact: true } },
    boolout: { format: 'boolean', kind: 'boolean', dataType: { type: 'bool' } },
    date_out: { format: 'moment', kind: 'date', dataType: { type: 'date' } },
    timestamp_out: { format: 'moment', kind: 'datetime', dataType: { type: 'datetime', zoneless: true } },
    timestamptz_out: { format: 'moment', kind: 'datetime', dataType: { type: 'datetime' } },
    time_out: time,
    timetz_out: time,
    uuid_out: { ...text, dataType: { type: 'uuid' } },
    byteaout: { ...opaque, format: 'bytes' },
    json_out: json,
    jsonb_out: json,
    record_out: { ...opaque, format: 'record', kind: 'json' },
    vector_out: vector,
    halfvec_out: vector,
  } satisfies Record<string, Scalar>),
)

export function scalarOf(output: string): Scalar {
  return scalars.get(output) ?? opaque
}
