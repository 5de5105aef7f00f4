import { Checkbox, SelectField, TextArea, TextField } from '../../ui/fields.tsx'
import type { Details, blankDetails } from './details.ts'

const sslModes = [
  { value: 'prefer', label: 'If the server offers it' },
  { value: 'require', label: 'Required' },
  { value: 'verify-full', label: 'Required and verified' },
  { value: 'disable', label: 'Off' },
]

const tlsModes = [
  { value: 'on', label: 'Required and verified' },
  { value: 'off', label: 'Off' },
]

const exampleUrls = {
  postgres: 'postgres://reader:password@db.internal:5432/shop',
  clickhouse: 'clickhouses://reader:password@ch.internal:8443/shop',
  bigquery: 'bigquery://project/dataset?location=EU',
}

export function ConnectionFields({ details, onChange }: { details: Details; onChange: (details: Details) => void }) {
  const { engine, asUrl } = details
  const bound = (key: keyof typeof blankDetails) => ({
    value: details[key],
    onChange: (value: string) => onChange({ ...details, [key]: value }),
    // Some browsers send text to a server to check its spelling.
    spellCheck: false,
    autoCapitalize: 'off',
  })
  const defaultPort = engine === 'postgres' ? '5432' : details.tls === 'on' ? '8443' : '8123'

  const server = (
    <>
      <div className="columns">
        <TextField label="Host" placeholder="As the agent sees it" required {...bound('host')} />
        <TextField label="Port" type="number" min={1} max={65535} placeholder={defaultPort} {...bound('port')} />
        <TextField label="Database" required={engine === 'postgres'} {...bound('database')} />
      </div>
      <div className="columns">
        <TextField
          label="User"
          placeholder="Best a read-only one"
          required={engine === 'postgres'}
          {...bound('user')}
        />
        <TextField label="Password" type="password" autoComplete="new-password" {...bound('password')} />
        {engine === 'postgres' ? (
          <SelectField label="TLS" options={sslModes} {...bound('sslmode')} />
        ) : (
          <SelectField label="TLS" options={tlsModes} {...bound('tls')} />
        )}
      </div>
    </>
  )
  const project = (
    <div className="columns">
      <TextField label="Project" required {...bound('project')} />
      <TextField label="Dataset" placeholder="Optional" {...bound('dataset')} />
      <TextField label="Location" placeholder="Optional, such as EU" {...bound('location')} />
    </div>
  )
  const url = (
    <TextField label="Connection URL" className="mono" required placeholder={exampleUrls[engine]} {...bound('url')} />
  )
  const verifies = asUrl || (engine === 'postgres' ? details.sslmode === 'verify-full' : details.tls === 'on')

  return (
    <>
      {asUrl ? url : engine === 'bigquery' ? project : server}
      {engine === 'bigquery' ? (
        <TextArea
          label="Service-account key"
          className="mono"
          hint="The key file's JSON. Without one, the agent's own config must allow its default credentials."
          {...bound('credentials')}
        />
      ) : (
        (verifies || details.ca) && (
          <TextArea
            label="Certificate authority"
            className="mono"
            rows={2}
            hint="Optional: PEM, for a server whose certificate is privately signed."
            {...bound('ca')}
          />
        )
      )}
      <Checkbox label="Enter a URL instead" checked={asUrl} onChange={(asUrl) => onChange({ ...details, asUrl })} />
    </>
  )
}
