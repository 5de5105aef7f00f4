// Programs from conda-forge, for a machine that has micromamba.
import { execFileSync, spawnSync } from 'node:child_process'

export const hasMicromamba = () => spawnSync('micromamba', ['--version']).status === 0

/** Makes `folder`, with the programs in its `bin`. No other channel is used, whatever the user's settings name. */
export function fromCondaForge(folder, ...packages) {
  const channel = ['--override-channels', '--channel', 'conda-forge']
  execFileSync('micromamba', ['create', '--yes', '--quiet', '--prefix', folder, ...channel, ...packages], {
    stdio: 'pipe',
  })
}
