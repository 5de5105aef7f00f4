import { useState } from 'react'
import { Checkbox, SelectField, TextArea, TextField } from '../ui/fields.tsx'
import { isList, isOptional, textOf, valueOf, type Parameter } from './parameters.ts'

const scalars = ['text', 'integer', 'number', 'decimal', 'boolean', 'date', 'timestamp', 'uuid']
const types = [...scalars, ...scalars.map((scalar) => `${scalar}[]`)]

const examples: Record<string, string> = {
  boolean: 'true or false',
  date: '2025-01-31',
  timestamp: '2025-01-31T09:30:00Z',
}

interface ValueProps {
  parameter: Parameter
  label: string
  hint?: string
  required?: boolean
  value: string
  onChange: (text: string) => void
}

export function ValueField({ parameter, ...field }: ValueProps) {
  return isList(parameter) ? (
    <TextArea {...field} rows={2} placeholder="One a line" />
  ) : (
    <TextField {...field} placeholder={examples[parameter.type]} />
  )
}

/** The fields that declare one parameter. */
export function ParameterFields({ parameter, onChange }: { parameter: Parameter; onChange: (to: Parameter) => void }) {
  const { name, type } = parameter
  const [text, setText] = useState(textOf(parameter.default))
  const options = [...new Set([...types, type])].map((value) => ({ value, label: value }))

  function change(to: Parameter, defaultText: string) {
    setText(defaultText)
    onChange({ ...to, default: valueOf(to, defaultText) })
  }

  return (
    <fieldset className="saved-parameter" aria-label={`Parameter ${name}`}>
      <SelectField
        label={`Type of “${name}”`}
        options={options}
        value={type}
        onChange={(type) => change({ ...parameter, type }, text)}
      />
      <ValueField parameter={parameter} label="Default" value={text} onChange={(text) => change(parameter, text)} />
      <Checkbox
        label="Optional"
        checked={isOptional(parameter)}
        onChange={(optional) => onChange({ ...parameter, optional, required: undefined })}
      />
    </fieldset>
  )
}
