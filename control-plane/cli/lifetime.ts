/**
 * Runs a program that lasts until SIGINT or SIGTERM. Whatever it defers is undone, last first, however it ends.
 * A second signal exits at once.
 */
export async function untilStopped(
  run: (defer: (step: () => unknown) => void, stopped: Promise<void>) => Promise<void>,
): Promise<void> {
  const steps: (() => unknown)[] = []
  let firstSignalAt: number | undefined
  const stopped = new Promise<void>((resolve) => {
    const onSignal = () => {
      firstSignalAt ??= performance.now()
      // One Ctrl-C can arrive twice: from the terminal, and passed on by npm.
      if (performance.now() - firstSignalAt > 1000) process.exit(130)
      resolve()
    }
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, onSignal)
  })
  const undo = async (): Promise<void> => {
    const step = steps.pop()
    if (!step) return
    try {
      await step()
    } finally {
      await undo()
    }
  }
  await run((step) => steps.push(step), stopped).finally(undo)
}
