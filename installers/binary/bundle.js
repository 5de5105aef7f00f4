import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { root } from './cache.js'

/** Files that the executable carries beside its script, by the names that the script asks for. */
export const assets = { 'libpg-query.wasm': join(root, 'node_modules/libpg-query/wasm/libpg-query.wasm') }

/** libpg-query looks for its WebAssembly on the disk, and takes no option that says otherwise. */
const embeddedParser = {
  name: 'embedded-parser',
  setup(bundler) {
    bundler.onLoad({ filter: /libpg-query\.js$/ }, ({ path }) => {
      const source = readFileSync(path, 'utf8')
      const read = 'await getWasmBinary(binaryFile)'
      if (!source.includes(read)) throw new Error('libpg-query no longer loads its WebAssembly as this build expects.')
      return { contents: source.replace(read, 'require("node:sea").getRawAsset("libpg-query.wasm")') }
    })
  },
}

/** The agent as one CommonJS script. What it imports lazily is still evaluated only when it is needed. */
export async function bundleAgent() {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: ['agent/main.ts'],
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node24',
    // The source stays in memory. Names are kept, so that a stack trace can be read.
    minifyWhitespace: true,
    minifySyntax: true,
    plugins: [embeddedParser],
    write: false,
    metafile: true,
    logLevel: 'warning',
  })
  const stray = Object.keys(metafile.inputs).find((path) => path.startsWith('control-plane/'))
  if (stray) throw new Error(`The agent must hold no control-plane code, but it imports ${stray}.`)
  return outputFiles[0].contents
}
