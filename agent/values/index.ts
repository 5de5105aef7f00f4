export { createValueIndex } from '../../shared/values/index.ts'
