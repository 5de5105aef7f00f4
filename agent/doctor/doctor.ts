import { messageOf } from '../../shared/errors.ts'
import { tokenOf, type Settings } from '../config/settings.ts'
import { destinationOf } from '../link/network.ts'
import { assertWritable } from '../policy/audit.ts'
import { hostResolver } from '../policy/hosts.ts'
import { examineDatabase } from './database.ts'
import { createReport, type Report } from './report.ts'
import { examineTunnel } from './tunnel.ts'

/** Tests all that the agent needs, and says whether it passed. With `strict`, a warning does not pass. */
export async function doctor(settings: Settings, strict: boolean, print: (line: string) => void): Promise<boolean> {
  const report = createReport(print)

  report.section('Tunnel')
  if (!settings.token && settings.databases.length > 0) report.line('warn', 'token', 'None was given: not tested.')
  else {
    try {
      const token = tokenOf(settings)
      await examineTunnel(token, destinationOf(token, settings.network), report)
    } catch (error) {
      report.line('FAIL', 'token', messageOf(error))
    }
  }

  for (const database of settings.databases) {
    report.section(`Database "${database.name}"`)
    await examineDatabase(database, hostResolver(settings.allowedHosts), report)
  }

  report.section('Policy')
  examinePolicy(settings, report)

  const [failures, warnings] = [report.count('FAIL'), report.count('warn')]
  report.section(`${failures} failed, ${warnings} ${warnings === 1 ? 'warning' : 'warnings'}.`)
  return failures === 0 && !(strict && warnings > 0)
}

function examinePolicy({ cloud, auditLog }: Settings, report: Report): void {
  report.line('ok', 'cloud', `database URLs from the control plane are ${'refusal' in cloud ? 'refused' : 'accepted'}`)
  if (auditLog === undefined) return report.line('skip', 'audit', 'no audit log is kept')
  try {
    assertWritable(auditLog)
    report.line('ok', 'audit', auditLog === '-' ? 'to standard output' : `to ${auditLog}`)
  } catch (error) {
    report.line('FAIL', 'audit', messageOf(error))
  }
}
