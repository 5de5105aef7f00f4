import { PosternError } from '../../shared/errors.ts'

/** What can be done with a database. A key can be limited to some of them. */
export const actions = ['ask', 'translate', 'query', 'schema', 'run'] as const
export type Action = (typeof actions)[number]

export const isAction = (name: string): name is Action => actions.some((action) => action === name)

export function permit(caller: { actions?: Action[]; claims?: unknown }, action: Action): void {
  if (caller.actions?.includes(action) === false) {
    const credential = caller.claims ? 'token' : 'key'
    throw new PosternError('forbidden', `This needs a ${credential} that allows the action "${action}".`)
  }
}
