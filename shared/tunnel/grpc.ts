import type { Readable, Writable } from 'node:stream'
import type { MethodDefinition } from '@grpc/grpc-js'
import { TunnelService, decodeFrame, encodeFrame, type Frame } from './frames.ts'
import type { Link } from './link.ts'

export const connectMethod: MethodDefinition<Frame, Frame> = {
  path: `/${TunnelService.typeName}/${TunnelService.method.connect.name}`,
  requestStream: true,
  responseStream: true,
  requestSerialize: encodeFrame,
  requestDeserialize: decodeFrame,
  responseSerialize: encodeFrame,
  responseDeserialize: decodeFrame,
}

/** HTTP/2's own window. Its default of 64 KiB would hold a 50 ms link to 1.3 MB/s; our credits bound memory. */
export const http2WindowBytes = 8 * 1024 * 1024

/** Either end of the gRPC stream as a link. `destroy` drops the connection under it. */
export function grpcLink(
  stream: Readable & Pick<Writable, 'write' | 'end'>,
  destroy: () => void,
  explain = (error: Error) => error,
): Link {
  const ended = new Promise<Error>((resolve) => {
    stream.on('error', (error) => resolve(explain(error)))
    // A client's stream reports its end first, and then the error that caused it.
    for (const event of ['end', 'cancelled']) {
      stream.once(event, () => setImmediate(resolve, new Error('the other side closed the link')))
    }
  })
  return {
    send: (frame) => void stream.write(frame),
    listen(onFrame, onClose) {
      stream.on('data', onFrame)
      void ended.then(onClose)
    },
    close() {
      stream.end()
      // A peer that has gone silent never answers the close.
      setTimeout(destroy, 5000).unref()
    },
  }
}
