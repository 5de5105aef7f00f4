import { join } from 'node:path'
import AxeBuilder from '@axe-core/playwright'
import { chromium } from 'playwright-core'
import { expect } from 'vitest'
import { atCleanUp } from './processes.ts'
import { obtain, program } from './servers.ts'

/** For `describe.skipIf(!chromiumPath)`. */
export const chromiumPath = await obtain('Chromium', () => process.env.POSTERN_TEST_CHROMIUM ?? program('chromium'))

/**
 * A page in Chromium, closed when the test file ends. `takeErrors()` gives what has gone wrong since its last call:
 * console errors, exceptions, violations of the content security policy, and requests to another host.
 */
export async function openBrowser(baseURL, { args = [], ...options } = {}) {
  const browser = await chromium.launch({ executablePath: chromiumPath, args })
  atCleanUp(() => browser.close())
  const context = await browser.newContext({
    baseURL,
    viewport: { width: 1280, height: 800 },
    reducedMotion: 'reduce',
    ...options,
  })
  const errors = []
  context.on('console', (message) => message.type() === 'error' && errors.push(message.text()))
  context.on('weberror', (failure) => errors.push(String(failure.error())))
  context.on(
    'request',
    (request) => new URL(request.url()).origin === baseURL || errors.push(`Loaded ${request.url()}`),
  )
  // A violation that a script catches is not logged.
  await context.addInitScript(() =>
    addEventListener('securitypolicyviolation', (event) =>
      console.error(`CSP: ${event.violatedDirective}, ${event.blockedURI}`),
    ),
  )
  return { page: await context.newPage(), takeErrors: () => errors.splice(0) }
}

/** Axe's serious and critical findings on the page as it stands. */
export async function seriousFindings(page) {
  // Legacy mode runs in the page itself, where the other opens a second one each time.
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ resultTypes: ['violations'] })
    .analyze()
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 200)}`))
}

const screenshots = process.env.POSTERN_TEST_SCREENSHOTS

/** Has axe read the page wide and light, then narrow and dark, where it must not scroll sideways either. */
export async function inspect(page, name) {
  const looks = [['light', 1280], ['dark', 390], ...(screenshots ? [['dark', 1280]] : [])]
  for (const [colorScheme, width] of looks) {
    await page.emulateMedia({ colorScheme })
    await page.setViewportSize({ width, height: 800 })
    expect.soft(await seriousFindings(page), `${name}, ${colorScheme}`).toEqual([])
    expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(width)
    if (screenshots) await page.screenshot({ path: join(screenshots, `${name}-${colorScheme}-${width}.png`) })
  }
  await page.setViewportSize({ width: 1280, height: 800 })
}
