import fc from 'fast-check'
import { parsers } from 'prettier/plugins/markdown'
import { expect, it } from 'vitest'
import { codeBlock, markdownTable, markdownText } from './markdown.ts'

// Prettier carries a whole parser of GitHub's Markdown, with formulas.
const blocksOf = async (markdown) => (await parsers.markdown.parse(markdown, {} as never)).children
const kindsIn = (node) => [...new Set(node.children.map(({ type }) => type))]
const columns = (...names) => names.map((name) => ({ name }))

const markup = [
  'a | b \\| c \\',
  '<img src=x onerror=alert(1)>',
  '</think><think>',
  '[here](/there) ![pixel](/p.png)',
  '[name]: /there',
  '`code` ``` **bold** _slanted_ __both__ ~~gone~~ $x$',
  '&lt; &#60; R&D',
  '# Heading',
  '- item',
  '1. item',
  '> quote',
  '---',
]

it.each(markup)('keeps %s as text, in a cell, a header and a line', async (text) => {
  const [table, ...rest] = await blocksOf(markdownTable({ columns: columns(text, 'n'), rows: [[text, 1]] }).text)
  expect(rest).toEqual([])
  expect(table.children.map((row) => row.children.map(kindsIn))).toEqual(Array(2).fill([['text'], ['text']]))

  const line = await blocksOf(`Before.\n\n${markdownText(text)}`)
  expect(line.map((block) => [block.type, kindsIn(block)])).toEqual(Array(2).fill(['paragraph', ['text']]))
  expect(markdownText(text)).not.toMatch(/[<>]/)
})

it('leaves ordinary values as they are, and shows what cannot be printed', () => {
  const row = [-5.5, 'R&D (north)', [1, 2], null, 'NULL', 'one\r\ntwo', '\u001b[2J\u202e', 'https://a.example']
  expect(markdownTable({ columns: columns('order_count', ...'bcdefgh'), rows: [row] })).toEqual({
    isWhole: true,
    text: [
      '| order_count | b | c | d | e | f | g | h |',
      '| --- | --- | --- | --- | --- | --- | --- | --- |',
      String.raw`| -5.5 | R&D (north) | [1,2] | *NULL* | NULL | one↵two | \\u001b[2J\\u202e | https\://a.example |`,
    ].join('\n'),
  })
})

it('says what each bound left out', () => {
  const result = { columns: columns('a', 'b'), rows: Array(3).fill(['😀😀😀', 1]) }
  expect(markdownTable(result, { rows: 1, columns: 1, cellCharacters: 2 })).toEqual({
    isWhole: false,
    text: '| a |\n| --- |\n| 😀😀… |\n\nShowing 1 of 3 rows. Showing 1 of 2 columns. Values longer than 2 characters are cut off at "…".',
  })
  expect(markdownTable(result, { characters: 40 }).text).toMatch(/Showing 2 of 3 rows\.$/)
})

it('keeps any code inside its block', async () => {
  const code = fc.array(fc.constantFrom('`', '```', '\n', '~~~', 'x', '# ')).map((parts) => `a${parts.join('')}z`)
  await fc.assert(
    fc.asyncProperty(code, async (value) => {
      expect(await blocksOf(codeBlock(value))).toMatchObject([{ type: 'code', lang: 'sql', value }])
    }),
  )
})
