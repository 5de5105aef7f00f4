import { valueType, type DataType, type EngineName } from '../../../shared/schema/schema.ts'

/** Whether a column can hold embeddings. Only Postgres has a type for them; elsewhere they are arrays of floats. */
export function isVector(column: DataType, engine: EngineName): boolean {
  const type = valueType(column)
  if (type.type !== 'array') return false
  const item = valueType(type.item)
  return type.vector ?? (engine !== 'postgres' && item.type === 'float' && !item.exact)
}
