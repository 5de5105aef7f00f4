// The foreign APIs, in one file so that they share a stack.
import { describe } from 'vitest'
import './compat/stack.ts'

describe('OpenAI', () => import('./compat/openai.ts'))
describe('SQL Query Engine', () => import('./compat/sql-query-engine.ts'))
describe('SoliDB', () => import('./compat/solidb.ts'))
describe('MCP', () => import('./compat/mcp.ts'))
describe('Catalyzed', () => import('./compat/catalyzed.ts'))
// Last, since it stops the agent.
describe('every API', () => import('./compat/every-api.ts'))
