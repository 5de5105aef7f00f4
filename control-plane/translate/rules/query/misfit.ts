/** Why a reading makes no query. The message is for whoever asked, should no other reading make one either. */
export class Misfit extends Error {}

export function misfit(reason: string): never {
  // Most readings are discarded, and a stack trace would cost more than the reading did.
  const { stackTraceLimit } = Error
  Error.stackTraceLimit = 0
  const error = new Misfit(reason)
  Error.stackTraceLimit = stackTraceLimit
  throw error
}

export function attempt<Value>(make: () => Value): Value | Misfit {
  try {
    return make()
  } catch (error) {
    if (error instanceof Misfit) return error
    throw error
  }
}
