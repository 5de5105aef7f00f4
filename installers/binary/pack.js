import { execFileSync } from 'node:child_process'
import * as fs from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import { assets } from './bundle.js'
import { fetchNode, fetchTools } from './cache.js'
import { fileOf, thisMachine } from './targets.js'

/** pkg's command line cannot name a base Node, so its module is called, in a process with the environment it needs. */
const callPkg = `require('@yao-pkg/pkg/lib-es5/sea').default('agent.cjs', JSON.parse(process.argv[1]))`

/** Node runs the script inside it only once this marker ends in 1. */
const blownFuse = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2:1'

/** Puts the script into the target's Node, and returns the path of the executable. */
export function pack(script, target) {
  // `npx postject` runs in pkg's temporary folder, and finds the pinned one only in a folder above that.
  const work = join(fetchTools(), 'work')
  fs.rmSync(work, { recursive: true, force: true })
  fs.mkdirSync(work)
  fs.writeFileSync(join(work, 'agent.cjs'), script)

  // The `node` on PATH serializes the script, in a format that only the same version is sure to read.
  const serializer = fetchNode({ ...thisMachine(), node: target.node })
  const isOnMac = process.platform === 'darwin'
  // pkg calls codesign to drop Node's signature. postject drops it too, so off a Mac the call can do nothing.
  if (!isOnMac) fs.writeFileSync(join(work, 'codesign'), '#!/bin/sh\n', { mode: 0o755 })

  const output = join(work, fileOf(target))
  const options = {
    nodePath: fetchNode(target),
    targets: [{ nodeRange: `node${target.node}`, platform: target.pkgPlatform, output }],
    seaConfig: { assets },
  }
  const PATH = [dirname(serializer), work, process.env.PATH].join(delimiter)
  const env = { ...process.env, PATH, TMPDIR: work, TEMP: work }
  execFileSync(process.execPath, ['-e', callPkg, JSON.stringify(options)], { cwd: work, env, stdio: 'pipe' })

  // pkg hides a failure, and leaves plain Node.
  if (!fs.readFileSync(output).includes(blownFuse)) throw new Error(`pkg did not put the agent into ${output}.`)
  if (isOnMac && target.pkgPlatform === 'macos') execFileSync('codesign', ['--force', '--sign', '-', output])
  return output
}
