import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { open, type FileHandle } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import type { Logger } from 'pino'
import { PosternError, systemCodeOf } from '../../../shared/errors.ts'
import { inPackage } from './package-files.ts'

const checksums = 'SHA256SUMS'
const binaryName = /^postern-agent-((?:linux|darwin)-(?:x64|arm64)|win32-x64(?=\.exe))(?:\.exe)?(?:\.gz)?$/
const thisMachine = `${process.platform}-${process.arch}`

/** Anyone may ask for a binary, so a build that fails is not tried again at once. */
const retryAfterMs = 30_000

/** Opens a file that `npm run build:agent` makes. A checkout first builds its own machine's, or finds it up to date. */
export function createBinaries(log: Logger, givenFolder: string | undefined) {
  const builder = inPackage('installers/binary/build.js')
  const canBuild = !givenFolder && existsSync(builder)
  let building: Promise<unknown> | undefined

  function build() {
    log.info('building the agent binary, unless it is up to date')
    return promisify(execFile)(process.execPath, [builder]).catch((error: unknown) => {
      log.error({ err: error }, 'the agent binary was not built')
      setTimeout(() => (building = undefined), retryAfterMs).unref()
      const advice = 'Run `npm run build:agent` in its checkout to see why.'
      throw new PosternError('unavailable', `The control plane failed to build the agent. ${advice}`)
    })
  }

  return async (name: string): Promise<FileHandle> => {
    const platform = name === checksums ? thisMachine : binaryName.exec(name)?.[1]
    if (!platform) throw new PosternError('not_found', `There is no such download. See /downloads/${checksums}.`)
    const path = join(givenFolder ?? inPackage('release'), name)
    const needsBuild = name === checksums ? !existsSync(path) : platform === thisMachine
    if (canBuild && needsBuild) await (building ??= build())
    return open(path).catch((error: unknown) => {
      throw systemCodeOf(error) === 'ENOENT' ? notBuilt(platform) : error
    })
  }
}

const notBuilt = (platform: string) =>
  new PosternError(
    'not_found',
    `The agent for ${platform} was not built. Run \`npm run build:agent -- ${platform}\` in a checkout of Postern. ` +
      'If the control plane runs from elsewhere, set its POSTERN_BINARIES_DIR to the release folder that this makes.',
  )
