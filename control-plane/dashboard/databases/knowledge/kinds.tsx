import type { ReactNode } from 'react'
import type { Knowledge } from '../../../../shared/schema/knowledge.ts'
import type { Table } from '../../../../shared/schema/schema.ts'
import { TextArea, TextField } from '../../ui/fields.tsx'
import { TableField } from '../table-field.tsx'

export interface Kind<Entry> {
  title: string
  noun: string
  description: string
  whenEmpty: string
  blank: Entry
  nameOf: (entry: Entry) => string
  columns: { header: string; cell: (entry: Entry) => ReactNode }[]
  fields: (entry: Entry, change: (part: Partial<Entry>) => void, tables: Table[]) => ReactNode
  /** Without the optional parts that were left empty. */
  cleaned: (entry: Entry) => Entry
}

const given = (text?: string) => text?.trim() || undefined

/** While they are typed, the synonyms are one text. `splitAll` parts them on saving. */
const synonymsField = (synonyms: string[] = [], change: (part: { synonyms: string[] }) => void) => (
  <TextField
    label="Synonyms"
    placeholder="Separated by commas"
    value={synonyms.join(', ')}
    onChange={(text) => change({ synonyms: [text] })}
  />
)

const splitAll = (synonyms?: string[]) =>
  synonyms?.flatMap((text) => text.split(',')).flatMap((word) => given(word) ?? [])

const nameCell = (name: string, synonyms?: string[]) => (
  <>
    <strong>{name}</strong>
    <p className="muted small">{synonyms?.join(', ')}</p>
  </>
)

const meaningCell = (words?: string, table?: string, sql?: string) => (
  <>
    <p>{words}</p>
    <code className="muted">{[table, sql].filter(Boolean).join(': ')}</code>
  </>
)

export const glossary: Kind<Knowledge['glossary'][number]> = {
  title: 'Glossary',
  noun: 'a term',
  description: 'The words of your business. With a table and a condition, a term is a filter.',
  whenEmpty: 'No terms yet. One could say what makes a customer “active”.',
  blank: { term: '' },
  nameOf: ({ term }) => term,
  columns: [
    { header: 'Term', cell: ({ term, synonyms }) => nameCell(term, synonyms) },
    { header: 'Meaning', cell: ({ definition, table, condition }) => meaningCell(definition, table, condition) },
  ],
  fields: ({ term, synonyms, definition = '', table = '', condition = '' }, change, tables) => (
    <>
      <div className="columns">
        <TextField label="Term" required value={term} onChange={(term) => change({ term })} />
        {synonymsField(synonyms, change)}
      </div>
      <TextArea label="Definition" rows={2} value={definition} onChange={(definition) => change({ definition })} />
      <TableField
        label="Table"
        tables={tables}
        required={condition !== ''}
        value={table}
        onChange={(table) => change({ table })}
      />
      <TextField
        label="Condition"
        hint="Optional: SQL over that table's columns."
        className="mono"
        placeholder="total > 1000"
        value={condition}
        onChange={(condition) => change({ condition })}
      />
    </>
  ),
  cleaned: ({ term, synonyms, definition, table, condition }) => ({
    term,
    synonyms: splitAll(synonyms),
    definition: given(definition),
    table: given(table),
    condition: given(condition),
  }),
}

export const metrics: Kind<Knowledge['metrics'][number]> = {
  title: 'Metrics',
  noun: 'a metric',
  description: 'Figures with one agreed formula, so that everyone gets the same number.',
  whenEmpty: 'No metrics yet. One could say how “revenue” is summed.',
  blank: { name: '', table: '', expression: '' },
  nameOf: ({ name }) => name,
  columns: [
    { header: 'Metric', cell: ({ name, synonyms }) => nameCell(name, synonyms) },
    { header: 'Formula', cell: ({ description, table, expression }) => meaningCell(description, table, expression) },
  ],
  fields: ({ name, synonyms, description = '', table, expression }, change, tables) => (
    <>
      <div className="columns">
        <TextField label="Name" required value={name} onChange={(name) => change({ name })} />
        {synonymsField(synonyms, change)}
      </div>
      <TextArea label="Description" rows={2} value={description} onChange={(description) => change({ description })} />
      <TableField label="Table" tables={tables} required value={table} onChange={(table) => change({ table })} />
      <TextField
        label="Expression"
        hint="An SQL aggregate over that table's columns."
        className="mono"
        placeholder="sum(quantity * unit_price)"
        required
        value={expression}
        onChange={(expression) => change({ expression })}
      />
    </>
  ),
  cleaned: (metric) => ({ ...metric, synonyms: splitAll(metric.synonyms), description: given(metric.description) }),
}

export const examples: Kind<Knowledge['examples'][number]> = {
  title: 'Verified examples',
  noun: 'an example',
  description: 'Questions whose SQL a person has confirmed. Both translators learn from them.',
  whenEmpty: 'No examples yet. “This is right”, under an answer, saves one.',
  blank: { question: '', sql: '' },
  nameOf: ({ question }) => question,
  columns: [
    {
      header: 'Question and SQL',
      cell: ({ question, sql }) => (
        <>
          <strong>{question}</strong>
          <pre className="muted">{sql}</pre>
        </>
      ),
    },
  ],
  fields: ({ question, sql }, change) => (
    <>
      <TextField label="Question" required value={question} onChange={(question) => change({ question })} />
      <TextArea
        label="SQL"
        className="mono"
        rows={8}
        spellCheck={false}
        required
        value={sql}
        onChange={(sql) => change({ sql })}
      />
    </>
  ),
  cleaned: (example) => example,
}
