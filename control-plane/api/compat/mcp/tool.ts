import { z } from 'zod'
import type { Action } from '../../../access/actions.ts'
import type { Call } from '../../../access/call.ts'
import type { View } from '../../../access/view.ts'
import type { Services } from '../../services.ts'
import type { Budget } from './budget.ts'

interface Context {
  services: Services
  call: Call
  /** Whatever can be large goes through this on its way into the output. */
  budget: Budget
  report: (progress: string) => void
}

export interface Tool<Input extends z.ZodObject = z.ZodObject, Output extends z.ZodObject = z.ZodObject> {
  name: string
  title: string
  /** For a model: when to call it, and what to do with the reply. */
  description: string
  /** What the caller must be allowed. Absent for a tool that every caller may use. */
  action?: Action
  input: Input
  output: Output
  run(input: z.output<Input>, context: Context): Promise<z.output<Output>>
}

export const defineTool = <Input extends z.ZodObject, Output extends z.ZodObject>(tool: Tool<Input, Output>) => tool

export const database = z.string().optional().describe('A name from list_databases. Default: the default database.')

export const notices = z.array(z.object({ code: z.string(), message: z.string() }))

export async function nameOf({ services, call }: Context, named: string | undefined): Promise<string> {
  return named ?? (await services.visible.fallback(call.caller)).name
}

export async function viewOf(context: Context, named: string | undefined): Promise<View> {
  const { caller, traceId } = context.call
  return context.services.authorize(caller, await nameOf(context, named), { traceId })
}
