import suite from '../../vitest.config.js'

export default { test: { ...suite.test, include: ['tests/fuzz/api.fuzz.ts'], hookTimeout: 30 * 60_000 } }
