// Builds `postern/client` into dist/client: one module that imports nothing, and declarations that import only each other.
// It is apart from build.js because `npm start` has no use for it, and loading TypeScript takes most of a second.
import { mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { buildSync } from 'esbuild'
import ts from 'typescript'

const root = join(import.meta.dirname, '..')
const source = join(root, 'control-plane/client')
const target = join(root, 'dist/client')

const bundled = ['openapi-fetch', 'eventsource-parser']
const licenceOf = (name) => `${name}\n\n${readFileSync(join(root, 'node_modules', name, 'LICENSE'), 'utf8')}`

function write(path, text) {
  mkdirSync(dirname(join(target, path)), { recursive: true })
  writeFileSync(join(target, path), text)
}

/** Each file is read alone, with no type checker, so what it exports must say its type. */
function declarationsOf(fileName) {
  const { outputText, diagnostics } = ts.transpileDeclaration(readFileSync(join(source, fileName), 'utf8'), {
    fileName,
    reportDiagnostics: true,
    compilerOptions: { strict: true },
  })
  const host = { getCanonicalFileName: String, getCurrentDirectory: () => source, getNewLine: () => '\n' }
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, host))
  return outputText.replace(/(from '\.[^']+)\.ts'/g, "$1.js'")
}

rmSync(target, { recursive: true, force: true })
buildSync({
  absWorkingDir: root,
  entryPoints: [join(source, 'client.ts')],
  outdir: target,
  bundle: true,
  // For a browser, an import of one of Node's modules fails the build.
  platform: 'browser',
  format: 'esm',
  target: 'es2022',
  logLevel: 'warning',
})
write('THIRD-PARTY-LICENSES.txt', bundled.map(licenceOf).join('\n\n'))
for (const name of readdirSync(source, { recursive: true })) {
  if (/(?<!\.test)\.ts$/.test(name)) write(name.replace(/\.ts$/, '.d.ts'), declarationsOf(name))
}
