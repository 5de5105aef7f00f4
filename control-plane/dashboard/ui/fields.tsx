import './fields.css'
import { useId, type ComponentProps, type ReactNode } from 'react'

interface Labelled {
  label: string
  hint?: ReactNode
  /** Keeps the label for screen readers alone. */
  hideLabel?: boolean
}

/** A control's own props, with an `onChange` that gets the value. */
type Control<Tag extends 'input' | 'textarea' | 'select', Value = string> = Labelled &
  Omit<ComponentProps<Tag>, 'onChange'> & { onChange?: (value: Value) => void }

type Ids = { id: string; 'aria-describedby'?: string }

function Field({ label, hint, hideLabel, children }: Labelled & { children: (ids: Ids) => ReactNode }) {
  const id = useId()
  const hintId = hint ? `${id}-hint` : undefined
  return (
    <div className="field">
      <label htmlFor={id} className={hideLabel ? 'visually-hidden' : 'field-label'}>
        {label}
      </label>
      {children({ id, 'aria-describedby': hintId })}
      {hint && (
        <p id={hintId} className="muted small">
          {hint}
        </p>
      )}
    </div>
  )
}

export function TextField({ label, hint, hideLabel, onChange, ...rest }: Control<'input'>) {
  return (
    <Field {...{ label, hint, hideLabel }}>
      {(ids) => <input autoComplete="off" {...ids} {...rest} onChange={({ target }) => onChange?.(target.value)} />}
    </Field>
  )
}

export function TextArea({ label, hint, hideLabel, onChange, ...rest }: Control<'textarea'>) {
  return (
    <Field {...{ label, hint, hideLabel }}>
      {(ids) => <textarea rows={3} {...ids} {...rest} onChange={({ target }) => onChange?.(target.value)} />}
    </Field>
  )
}

interface Option<Value> {
  value: Value
  label: string
}

export function SelectField<Value extends string>(
  props: Control<'select', Value> & { options: readonly Option<Value>[] },
) {
  const { label, hint, hideLabel, onChange, options, ...rest } = props
  function choose(index: number) {
    const option = options[index]
    if (option) onChange?.(option.value)
  }
  return (
    <Field {...{ label, hint, hideLabel }}>
      {(ids) => (
        <select {...ids} {...rest} onChange={({ target }) => choose(target.selectedIndex)}>
          {options.map(({ value, label }) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      )}
    </Field>
  )
}

export function Checkbox({ label, hint, onChange, ...rest }: Omit<Control<'input', boolean>, 'hideLabel'>) {
  return (
    <label className="check">
      <input type="checkbox" {...rest} onChange={({ target }) => onChange?.(target.checked)} />
      <span>
        {label}
        {hint && <span className="muted small">{hint}</span>}
      </span>
    </label>
  )
}

interface ChoicesProps<Value> {
  label: string
  value: Value
  options: readonly (Option<Value> & { hint?: string })[]
  onChange: (value: Value) => void
}

/** Radio buttons, as cards with room for a sentence each. */
export function Choices<Value extends string>({ label, value, options, onChange }: ChoicesProps<Value>) {
  const name = useId()
  return (
    <fieldset>
      <legend className="field-label">{label}</legend>
      <div className="choices">
        {options.map((option) => (
          <label key={option.value} className="check">
            <input type="radio" name={name} checked={option.value === value} onChange={() => onChange(option.value)} />
            <span>
              {option.label}
              {option.hint && <span className="muted small">{option.hint}</span>}
            </span>
          </label>
        ))}
      </div>
    </fieldset>
  )
}
