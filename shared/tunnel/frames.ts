import { fromBinary, toBinary, type DescField, type MessageInitShape } from '@bufbuild/protobuf'
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire'
import { PosternError, errorReasons, isErrorCode } from '../errors.ts'
import { DataSchema, FrameSchema, type Failure, type Frame } from './generated/postern/tunnel/v1/tunnel_pb.ts'

export * from './generated/postern/tunnel/v1/tunnel_pb.ts'

export type FrameBody = NonNullable<MessageInitShape<typeof FrameSchema>['body']>

/** The most bytes in one Data frame: well under NATS's 1 MB, and small enough that requests take turns. */
export const pieceBytes = 256 * 1024

/** What a Data frame costs in credit. The floor bounds the number of frames that a peer can make us queue. */
export const costOf = (bytes: Uint8Array) => Math.max(bytes.length, 1024)

export function encodeFrame(frame: Frame): Buffer {
  const { body } = frame
  if (body.case !== 'data' || body.value.bytes.length < 4096) return Buffer.from(toBinary(FrameSchema, frame))

  // The library would copy the rows three times. Protobuf merges a message that is given twice, so they can follow
  // the rest of the frame as a second Data that holds nothing else.
  const rows = body.value.bytes
  const rest = toBinary(FrameSchema, { ...frame, body: { ...body, value: { ...body.value, bytes: new Uint8Array() } } })
  const inner = prefixOf(DataSchema.field.bytes, rows.length)
  return Buffer.concat([rest, prefixOf(FrameSchema.field.data, inner.length + rows.length), inner, rows])
}

const prefixOf = (field: DescField, length: number) =>
  new BinaryWriter().tag(field.number, WireType.LengthDelimited).uint32(length).finish()

export function decodeFrame(bytes: Uint8Array): Frame {
  return fromBinary(FrameSchema, bytes)
}

export function failureFrame({ code, message, details }: PosternError): FrameBody {
  // An engine's message can quote a whole cell, which need not fit in a frame.
  const value = { code, message: message.slice(0, 8192), reason: details.reason, position: details.position }
  return { case: 'failure', value }
}

/** A newer peer may use a code or a reason that we do not know; its message still gets through. */
export function errorOf({ code, message, reason, position }: Failure): PosternError {
  return new PosternError(isErrorCode(code) ? code : 'database_unavailable', message, {
    reason: errorReasons.find((known) => known === reason),
    position: position || undefined,
  })
}
