import { PosternError, messageOf, systemCodeOf, type ErrorReason } from '../../shared/errors.ts'

const causes: [codes: RegExp, reason: ErrorReason, advice: string][] = [
  [/^(ENOTFOUND|EAI_)/, 'unknown_host', 'the host name is not known where the agent runs'],
  [/^(ECONNREFUSED|E(HOST|NET)UNREACH)/, 'connection_refused', 'the connection was refused. Check the host and port'],
  [/^ETIMEDOUT/, 'connection_timeout', 'it did not answer. Check that no firewall stands between it and the agent'],
  [/ALTNAME/, 'tls_failed', 'its TLS certificate is for another name'],
  [/CERT|^UNABLE_TO_/, 'tls_failed', 'its TLS certificate is not trusted. Give a private authority as "ca"'],
  [/^(ERR_SSL|ERR_TLS|EPROTO)/, 'tls_failed', 'TLS failed. Check that this port speaks it'],
  [/^(ECONNRESET|EPIPE|ERR_STREAM_PREMATURE_CLOSE)/, 'connection_lost', 'the connection was cut'],
  [/^HPE_/, 'connection_lost', 'this port does not speak HTTP'],
]

/** A failure to talk to `server`, in words of our own: a library's message can quote the request. */
export function networkFailure(error: unknown, server: string): PosternError {
  if (error instanceof PosternError) return error
  const code = systemCodeOf(error) ?? 'no error code'
  if (messageOf(error).startsWith('the proxy ')) {
    return new PosternError('database_unavailable', `Cannot reach ${server}: ${messageOf(error)}.`, {
      reason: 'connection_refused',
    })
  }
  const [, reason, advice = 'the request failed'] = causes.find(([codes]) => codes.test(code)) ?? []
  return new PosternError('database_unavailable', `Cannot reach ${server}: ${advice} (${code}).`, { reason })
}
