/** Beyond what any engine's decimals hold. It keeps `1e999999` from becoming a million digits. */
const maxDigits = 100

/** A number in plain digits, with no exponent and no needless zero, and nothing rounded. */
export function plainDecimal(text: string): string | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] =
    /^([-+]?)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/i.exec(text) ?? []
  const digits = whole + fraction
  const point = whole.length + Number(exponent)
  if (digits === '' || digits.length > maxDigits || Math.abs(point) > maxDigits) return undefined
  const before = point > 0 ? digits.slice(0, point).padEnd(point, '0').replace(/^0+/, '') : ''
  const after = (point < 0 ? '0'.repeat(-point) + digits : digits.slice(point)).replace(/(?<!0)0+$/, '')
  if (before + after === '') return '0'
  return `${sign === '-' ? '-' : ''}${before || '0'}${after && `.${after}`}`
}

/** The contract's test, for a plain decimal: a safe integer, or at most 15 significant digits. */
export function fitsDouble(decimal: string): boolean {
  if (!decimal.includes('.')) return Number.isSafeInteger(Number(decimal))
  return decimal.replace(/^[-0.]+|\./g, '').length <= 15
}

/** How many digits these plain decimals need before and after the point. */
export function digitsOf(decimals: string[]): { whole: number; scale: number } {
  const most = { whole: 0, scale: 0 }
  for (const decimal of decimals) {
    const [whole = '', fraction = ''] = decimal.replace(/^-?0?/, '').split('.')
    most.whole = Math.max(most.whole, whole.length)
    most.scale = Math.max(most.scale, fraction.length)
  }
  return most
}

const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g

/** Puts quotes around numbers in valid JSON, so that `JSON.parse` cannot round them: by default, those that it would. */
export function quoteNumbers(json: string, which: 'inexact' | 'all' = 'inexact'): string {
  return json.replace(stringOrNumber, (token) => {
    if (token.startsWith('"')) return token
    const decimal = which === 'inexact' && plainDecimal(token)
    return decimal && fitsDouble(decimal) ? token : `"${token}"`
  })
}

const significantDigits = (numeral: string) => numeral.replace(/e.*|\D/gi, '').replace(/^0+|(?<!0)0+$/g, '')

/** A float's own digits pass, however many. A whole number beyond 2^53 never does: its neighbours are the same double. */
export function isRounded(numeral: string): boolean {
  const value = Number(numeral)
  if (/^-?\d+$/.test(numeral)) return !Number.isSafeInteger(value)
  return significantDigits(numeral) !== significantDigits(String(value))
}

/** Whether `JSON.parse` would make another number of one in this valid JSON. */
export function hasRoundedNumber(json: string): boolean {
  for (const [token] of json.matchAll(stringOrNumber)) if (!token.startsWith('"') && isRounded(token)) return true
  return false
}
