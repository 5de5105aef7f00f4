import type { Frame } from './generated/postern/tunnel/v1/tunnel_pb.ts'

/** The newest version of the frame protocol. */
export const protocolVersion = 1

/** Frames in, frames out, in order. A carrier (gRPC, NATS) is whatever makes one of these. */
export interface Link {
  send(frame: Frame): void
  /** Starts delivery. `onClose` is called when the peer or the network ends the link. */
  listen(onFrame: (frame: Frame) => void, onClose: (error: Error) => void): void
  /** Ends the link after what was already sent. */
  close(): void
}
