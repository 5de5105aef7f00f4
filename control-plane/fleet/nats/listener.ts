import type { Msg, NatsConnection } from 'nats'
import { PosternError } from '../../../shared/errors.ts'
import { agentSubjects, answerNats } from '../../../shared/tunnel/nats.ts'
import { wrongToken, type Admission } from '../admission.ts'
import type { Agents } from '../agents.ts'

/** Takes this replica's share of the agents that dial NATS. */
export function listenForNats(nats: NatsConnection, identify: Agents['identify'], admit: Admission['admit']) {
  async function answer(message: Msg) {
    const { accept, refuse } = answerNats(nats, message)
    try {
      // Checked again here, because a development server lets anyone in.
      const identity = await identify(message.string())
      if (identity && message.subject.startsWith(`${agentSubjects(identity.tokenId)}.`)) admit(accept(), identity)
      else refuse(wrongToken())
    } catch {
      refuse(new PosternError('unavailable', 'it is not ready for agents'))
    }
  }
  return nats.subscribe(`${agentSubjects('*')}.open.*`, {
    queue: 'control-plane',
    callback: (error, message) => void (error ?? answer(message)),
  })
}
